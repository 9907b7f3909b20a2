import json, os
T=dict(base_price=.055,stiffness=.28,undercut=.28,undercut_hot=.65,mean_removed=8,reshaping=.08,repairing=.3,valid_share=.17,
 f_hot=1.5,cold=.025,c_hot=.3,c_spread=2.5,F=100,C=40,per=1000,dist=.3,popmin=4,part=300,l_hot=.5,l_cold=.02,l_round=60)
T.update(json.loads(os.environ.get("TUNE","{}")))
