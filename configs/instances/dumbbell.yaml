# @package instances.dumbbell
family: dumbbell
