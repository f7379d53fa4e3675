# @package instances.cycle
family: cycle
