# @package instances.case_dumbbell
family: case_dumbbell
