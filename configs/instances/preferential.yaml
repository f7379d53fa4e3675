# @package instances.preferential
family: preferential
