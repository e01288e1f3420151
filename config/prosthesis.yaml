# The settings that people change most, at their defaults. Copy this file, edit it, and pass it as
# --params-file or params_file:=. docs/parameters.md lists every parameter.
/**/smoothing:
  ros__parameters:
    stillness: 0.0
    gesture_filter: average
    gesture_span: 0.02
    min_confidence: 0.4
    min_lead: 0.4
    angle_filter: auto

/**/controller:
  ros__parameters:
    mode: auto
    on_rest: hold
    min_speed: 0.2
    ramp: 1.0
