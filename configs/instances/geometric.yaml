# @package instances.geometric
family: geometric
