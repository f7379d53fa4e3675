# @package _global_
# What `exact` proves on Steiner trees and on whole traffic matrices.
time_limit: 10
reference_time_limit: 0

instances:
  steinlib:
    files: ${oc.env:KFOREST_DATA}/steinlib/C/c0[135].stp
    demands: uniform
    pairs: 40
    k: 20
  pace:
    files: ${oc.env:KFOREST_DATA}/harder/**/*.gr
    published: ${oc.env:KFOREST_DATA}/published.csv
  roads:
    files: ${oc.env:KFOREST_DATA}/tntp/*_net.tntp
    zones: one
    k_fraction: &shares [0.25, 0.5, 0.75]
  berlin:
    files: ${oc.env:KFOREST_DATA}/harder/berlin-mpf_net.tntp
    zones: one
    k_fraction: 0.5
  sndlib:
    files: ${oc.env:KFOREST_DATA}/sndlib/*.txt
    weight: module_cost
    k_fraction: *shares
  sioux_falls_volumes:
    files: ${oc.env:KFOREST_DATA}/tntp/SiouxFalls_net.tntp
    flow_unit: 100
    k_fraction: *shares
  anaheim_volumes:
    files: ${oc.env:KFOREST_DATA}/tntp/Anaheim_net.tntp
    zones: one
    flow_unit: 10
    k_fraction: *shares

solvers:
  exact: {}
