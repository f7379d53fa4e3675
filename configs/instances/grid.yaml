# @package instances.grid
family: grid
