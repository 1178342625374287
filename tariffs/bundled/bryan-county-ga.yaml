# Bryan County, Georgia. "Assumed" marks what the schedules leave open: see docs/tariffs/bryan-county-ga.md.
format: 1
code: bryan-county-ga
name: Bryan County, Georgia

settings:
  period: monthly
  standard_days: [25, 35]  # assumed
  partial_units: exact     # assumed

inputs:
  class:
    choices: [residential, multi_family, commercial, industrial, institutional, wholesale, municipal]
  services:
    choices: [water+sewer, water, sewer, irrigation, fire_line, hydrant]
    default: water+sewer
  contract_rate:
    type: number
    label: dollars a month, set by the utility for a fire line above 10 inches

charges:
  administrative_fee:
    label: Administrative fee
    fund: fees
    cite: Section 2(a)
    fixed: $7.50
  water_minimum:
    label: Water minimum
    fund: water
    cite: "{water}"
    when: {services: [water, water+sewer]}
    fixed: monthly_minimums
  water_use:
    label: Water
    fund: water
    cite: "{small_meters}"
    when: {services: [water, water+sewer], meter_size: 1 or less}
    blocks: water_blocks
    per: 1000
  large_meter_use:
    label: Water
    fund: water
    cite: "{large_meters}"
    when: {services: [water, water+sewer], meter_size: over 1}
    blocks: large_meter_blocks
    per: 1000
  sewer:
    label: Sewer
    fund: sewer
    cite: "{sewer}"
    when: {services: water+sewer}
    share: 100%
    of: [water_minimum, water_use, large_meter_use]
  irrigation_minimum:
    label: Irrigation minimum
    fund: water
    cite: "{irrigation}"
    when: {services: irrigation, meter_size: 1 or less}
    fixed: irrigation_monthly_minimum
  irrigation_use:
    label: Irrigation
    fund: water
    cite: "{irrigation}"
    when: {services: irrigation, meter_size: 1 or less}
    blocks: irrigation_blocks
    per: 1000
  large_irrigation_minimum:  # assumed, as is the next
    label: Irrigation minimum
    fund: water
    cite: "{large_meters}"
    when: {services: irrigation, meter_size: over 1}
    fixed: monthly_minimums
  large_irrigation_use:
    label: Irrigation
    fund: water
    cite: "{large_meters}"
    when: {services: irrigation, meter_size: over 1}
    blocks: large_meter_blocks
    per: 1000
  fire_line:
    label: Fire line minimum
    fund: water
    cite: Section 3
    when: {services: fire_line}
    fixed: fire_lines

refusals:
  sewer_alone:
    when: {services: sewer}
    reason: sewer is a share of the water charge, so there is no price for sewer without water
  no_size:
    when: {services: [water, water+sewer, irrigation], meter_size: none}
    reason: meter_size is empty, and the schedule has no price for unmetered water
  hydrant:
    when: {services: hydrant}
    reason: hydrant meters have no price before 2026

flags:
  fire_line_use:  # assumed
    when: {services: fire_line, used: "yes"}
    reason: Water passed through a fire line. The schedule has no price for it, so it was not charged.

rules:
  due: {day_of_month: 15, days: 10}  # assumed

versions:
  - effective: 2020-01-01
    ordinance: 2020 Water and Sewer Rate Schedule
    sections:
      water: Section 2(b)(1) and (c)
      small_meters: Section 2(b)(1)
      irrigation: Section 2(b)(2)
      large_meters: Section 2(c)
      sewer: Section 2(d)
    values:
      irrigation_monthly_minimum: $22.85
    tables:
      monthly_minimums:
        - [meter_size,  minimum]
        - [1 or less,    $22.85]
        - [1-1/2,        $39.40]
        - [2,           $140.65]
        - [3,           $299.95]
        - [4,           $374.85]
        - [6,           $656.20]
        - [8,           $796.80]
        - [10,         $1218.60]
        - [12,         $1462.35]
      water_blocks:
        - [block,         rate]
        - [0 to 8000,     included]
        - [8001 to 10000, $6.10]
        - [over 10000,    $9.30]
      irrigation_blocks:
        - [block,         rate]
        - [0 to 8000,     included]
        - [over 8000,     $9.30]
      large_meter_blocks:
        - [block,         rate]
        - [0 to 8000,     included]
        - [8001 to 10000, $5.45]
        - [over 10000,    $9.25]
      fire_lines:
        - [meter_size, minimum]
        - [1-1/2 to 4, $15.00]
        - [6,          $18.75]
        - [8,          $28.15]
        - [10,         $37.50]
        - [over 10,    contract_rate]
    rules:
      meter_classes:
        inactive_after_months: 6
        canceled_after_months: 12
        reconnection_fee: $150.00
        line_extension_months: 6
        line_extension_fee: $150.00
        cite: Section 4

  - effective: 2026-01-01
    ordinance: 2026 Water & Sewer Fee Schedule
    sections:
      water: Section 2 (water rates)
      small_meters: Section 2 (water rates)
      irrigation: Section 2 (irrigation rates)
      large_meters: Section 2 (meters over 1 inch)
      sewer: Section 2 (sewer)
    values:
      irrigation_monthly_minimum: $27.50
      hydrant_monthly_minimum: $82.40
    tables:
      monthly_minimums:
        - [meter_size,  minimum]
        - [1 or less,    $27.50]
        - [1-1/2,        $46.00]
        - [2,           $164.50]
        - [3,           $351.00]
        - [4,           $438.70]
        - [6,           $768.00]
        - [8,           $932.50]
        - [10,         $1426.00]
        - [12,         $1711.70]
      water_blocks:
        - [block,         rate]
        - [0 to 8000,     included]
        - [8001 to 10000, $7.30]
        - [over 10000,    $11.20]
      irrigation_blocks:
        - [block,         rate]
        - [0 to 8000,     included]
        - [over 8000,     $11.20]
      large_meter_blocks:
        - [block,         rate]
        - [0 to 8000,     included]
        - [8001 to 10000, $7.30]
        - [over 10000,    $11.20]
      fire_lines:
        - [meter_size, minimum]
        - [1-1/2 to 4, $18.05]
        - [6,          $22.50]
        - [8,          $33.85]
        - [10,         $45.15]
        - [over 10,    contract_rate]
      hydrant_blocks:
        - [block,      rate]
        - [0 to 25000, included]
        - [over 25000, $11.20]
    charges:
      administrative_fee:  # assumed to apply to hydrant meters too
        label: Administrative fee
        fund: fees
        cite: Section 2 (administrative fee)
        fixed: $8.25
        once_per: account
      hydrant_minimum:
        label: Hydrant meter minimum
        fund: water
        cite: Section 4
        when: {services: hydrant}
        fixed: hydrant_monthly_minimum
      hydrant_use:
        label: Hydrant water
        fund: water
        cite: Section 4
        when: {services: hydrant}
        blocks: hydrant_blocks
        per: 1000
    refusals:
      hydrant: none
    rules:
      late_fee: {percent: 10, cite: Section 5}
      disconnection:
        days_to_pay: 25
        notice_days: 10          # assumed
        working_days_only: true  # assumed
        fee: $35.00
        cite: Section 5
      returned_payment:
        amount: $30.00
        methods: [check, cashiers_check, ach]  # assumed for all but checks
        cite: Section 5
      deposit: {amount: $150.00, classes: [residential], cite: Section 2}
      hydrant_rental:
        access_fee: $100.00
        backflow_fee: $100.00
        deposit: $2000.00
        deposit_methods: [cash, cashiers_check, money_order, card]
        late_fee_per_day: $5.00
        cite: Section 4
      meter_classes:
        inactive_after_months: 6
        canceled_after_months: 12
        reconnection_fee: $150.00
        line_extension_months: 6
        line_extension_fee: $150.00
        cite: Section 6
