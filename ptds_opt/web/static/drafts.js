// What the user has entered in a field, from the first key until a screen shows that it is saved.
// A draft's `state` is "typing", "sent", "saved" or "refused". No screen overwrites any but a saved one.

export const drafts = new Map(); // by field

export const isHeld = (field) => drafts.has(field) && drafts.get(field).state !== "saved";
export const fieldsIn = (state) => [...drafts].filter(([, draft]) => draft.state === state).map(([field]) => field);

export function savedValue(field) {
  if (field.nodeName !== "SELECT") return field.defaultValue;
  return ([...field.options].find((option) => option.defaultSelected) ?? field.options[0]).value;
}

export function setDraft(field, draft) {
  if (draft) drafts.set(field, draft);
  else drafts.delete(field);
  field.setCustomValidity(draft?.state === "refused" ? "Not saved. Enter tries again, and Escape gives it up." : "");
}

export function forgetSaved() {
  for (const [field, { state }] of drafts) if (state === "saved" || !field.isConnected) drafts.delete(field);
}
