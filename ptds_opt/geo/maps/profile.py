"""How the road engine reads a map: by its own rules for cars, but with stops only where one can stop."""

import shutil
from importlib.resources import files
from pathlib import Path

_RULES = """
local car = require("car")
local standard = { setup = car.setup, process_way = car.process_way }

function car.setup()
  local profile = standard.setup()
  -- Each class that can be left out costs much time, and we ask only for routes without ferries.
  profile.excludable = has_ferries and Sequence { Set { "ferry" } } or Sequence {}
  return profile
end

local function is_set(way, key)
  local value = way:get_value_by_key(key)
  return value and value ~= "" and value ~= "no"
end

function car.process_way(profile, way, result, relations)
  standard.process_way(profile, way, result, relations)
  local highway = way:get_value_by_key("highway")
  if highway == "motorway" or highway == "motorway_link" or is_set(way, "motorroad")
    or is_set(way, "tunnel") or is_set(way, "bridge")
    or way:get_value_by_key("location") == "underground" then
    result.is_startpoint = false
  end
  -- A train that carries cars keeps to a timetable too.
  if result.forward_mode == mode.ferry then result.forward_classes["ferry"] = true end
  if result.backward_mode == mode.ferry then result.backward_classes["ferry"] = true end
end

return car
"""


def write_profile(folder: Path, *, has_ferries: bool) -> Path:
    """Into a new folder, with the engine's own profiles, because it looks for those beside ours."""
    standard = Path(str(files("osrm"))) / "share" / "profiles"
    (folder / "lib").mkdir(parents=True)
    for part in (standard / "car.lua", *standard.glob("lib/*.lua")):
        shutil.copyfile(part, folder / part.relative_to(standard))
    profile = folder / "visits.lua"
    profile.write_text(f"local has_ferries = {str(has_ferries).lower()}{_RULES}", encoding="utf-8")
    return profile
