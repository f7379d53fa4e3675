# @package instances.erdos_renyi
family: erdos_renyi
