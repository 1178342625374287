# Mason, Ohio. "Assumed" marks what the code section leaves open: see docs/tariffs/mason-oh.md.
format: 1
code: mason-oh
name: Mason, Ohio

settings:
  period: monthly
  standard_days: [25, 35]  # assumed
  partial_units: exact     # assumed
  rate_change: bill_date

inputs:
  class:
    choices: [residential, multi_family, commercial, industrial, institutional, wholesale, municipal]
  services:
    choices: [sewer]
    default: sewer
  winter_gallons:
    type: past_use
    months: [11, 12, 1, 2, 3]
    label: use in each month of the last November to March

values:
  watering_base: 1.25 * max(winter_gallons) if count(winter_gallons) >= 3 else 9000 * units

# Assumed: the minimum, the block edges, the unmetered volume and the default base all grow with `units`.
charges:
  sewer_minimum:
    label: Sewer minimum
    fund: sewer
    cite: Section 941.08(a)(1)
    fixed: monthly_minimum
    times: units
  sewer_use:
    label: Sewer
    fund: sewer
    cite: Section 941.08(a)(1)
    when: {metered: "yes"}
    blocks: sewer_blocks
    per: 100
    edges_times: units
  unmetered_sewer_use:
    label: Sewer without a meter
    fund: sewer
    cite: Section 941.08(a)(1)
    when: {metered: "no"}
    blocks: sewer_blocks
    per: 100
    edges_times: units
    assumed: 4000 * units
  watering_credit:
    label: Watering credit
    fund: sewer
    cite: Section 941.08(a)(2)
    when: {metered: "yes", month: 4 to 10}
    credit: sewer_use
    above: watering_base

refusals:
  other_classes:
    when: {class: [multi_family, commercial, industrial, institutional, wholesale, municipal]}
    reason: only homes are priced, because our copy of Section 941.08(b) ends before its commercial and multi-family table
  three_or_more_units:
    when: {units: 3 or more}
    reason: three or more units are multi-family, and our copy of Section 941.08(b) ends before that table

rules:
  due: {days: 30}  # assumed

versions:
  - effective: 2003-06-01
    ordinance: Mason Code
    values:
      monthly_minimum: $12.66
    tables:
      sewer_blocks:
        - [block,                rate]
        - [0 to 1000,        included]
        - [1001 to 10000,      $0.321]
        - [10001 to 30000,     $0.347]
        - [30001 to 50000,     $0.373]
        - [50001 to 100000,    $0.402]
        - [100001 to 300000,   $0.441]
        - [300001 to 500000,   $0.493]
        - [over 500000,        $0.534]

  - effective: 2004-01-01
    ordinance: Mason Code
    values:
      monthly_minimum: $13.93
    tables:
      sewer_blocks:
        - [block,                rate]
        - [0 to 1000,        included]
        - [1001 to 10000,      $0.353]
        - [10001 to 30000,     $0.382]
        - [30001 to 50000,     $0.410]
        - [50001 to 100000,    $0.442]
        - [100001 to 300000,   $0.485]
        - [300001 to 500000,   $0.542]
        - [over 500000,        $0.587]
