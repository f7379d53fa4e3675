# @package instances.star
family: star
