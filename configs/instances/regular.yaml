# @package instances.regular
family: regular
