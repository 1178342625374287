# Harford County, Maryland. "Assumed" marks what the bill leaves open: see docs/tariffs/harford-county-md.md.
# Rates are per 1,000 gallons and excess thresholds are in thousands of gallons, as printed.
format: 1
code: harford-county-md
name: Harford County, Maryland

settings:
  period: quarterly
  standard_days: [81, 101]  # assumed
  partial_units: exact      # assumed

funds:
  warc: {label: Water asset reinvestment}
  sarc: {label: Sewer asset reinvestment}

inputs:
  class:
    choices: [residential, multi_family, commercial, industrial, institutional, wholesale, municipal]
  services:
    choices: [water+sewer, water, sewer, metered_sewer]
    default: water+sewer
  area:
    choices: [central, swan_creek, spring_meadows, whiteford_cardiff]
    default: central
  unmetered_fire_line_size: {type: size, label: size of the largest unmetered fire line}
  contract_rate: {type: number, label: a municipality's contract price per 1000 gallons of sewage}
  water_system: {label: the physically separate water system, default: central}
  purchased_water_rate: {type: purchased_cost, label: purchased water adjustment, system: water_system}
  purchased_wastewater_rate: {type: purchased_cost, label: purchased wastewater treatment adjustment}

values:
  # Assumed: thresholds and the sewer base charge keep the meter's own size.
  charged_size: unmetered_fire_line_size if given(unmetered_fire_line_size) else meter_size

tables:
  flat_rate_customers:
    - [class,                       sarc_size, gallons]
    - [[residential, multi_family],     0.625,   18000]
    - [any,                                 1,   27000]

charges:
  water_base:
    label: Water base charge
    fund: water
    cite: Water Base Charge and Usage Rate Tables
    when: {services: [water, water+sewer]}
    unless: {class: wholesale}
    fixed: water[charged_size].base_charge
  water_use:
    label: Water use
    fund: water
    cite: Water Base Charge and Usage Rate Tables
    when: {services: [water, water+sewer]}
    unless: {class: wholesale}
    per: 1000
    blocks:
      - {up_to: water.excess_threshold * 1000, rate: water.usage_rate}
      - {label: Water excess use, rate: water.excess_rate}
  wholesale_use:
    label: Wholesale water
    fund: water
    cite: Wholesale Water Rate
    when: {services: [water, water+sewer], class: wholesale}
    rate: wholesale.combined
    per: 1000
  purchased_water:
    label: Purchased water adjustment
    fund: water
    cite: Purchased Water Adjustment Charge
    when: {services: [water, water+sewer]}
    rate: purchased_water_rate
    per: 1000
  sewer_base:
    label: Sewer base charge
    fund: sewer
    cite: Sewer Base Charge and Usage Rate Tables
    when: {services: [sewer, water+sewer], area: central, metered: "yes"}
    unless: {class: municipal}
    fixed: sewer.base_charge
  sewer_use:
    label: Sewer use
    fund: sewer
    cite: Sewer Base Charge and Usage Rate Tables
    when: {services: [sewer, water+sewer], area: central, metered: "yes"}
    unless: {class: municipal}
    per: 1000
    blocks:
      - {up_to: sewer.excess_threshold * 1000, rate: sewer.usage_rate}
      - {label: Sewer excess use, rate: sewer.excess_rate}
  sewer_flat:
    label: Sewer flat rate
    fund: sewer
    cite: Sewer Base Charge and Usage Rate Tables
    when: {services: [sewer, water+sewer], area: central, metered: "no"}
    unless: {class: municipal}
    fixed: sewer_flat_rates
  swan_creek_base:
    label: Sewer base charge
    fund: sewer
    cite: Swan Creek Service Area
    when: {services: [sewer, water+sewer], area: swan_creek, metered: "yes"}
    unless: {class: municipal}
    fixed: swan_creek_sewer.base_charge
  swan_creek_use:
    label: Sewer use
    fund: sewer
    cite: Swan Creek Service Area
    when: {services: [sewer, water+sewer], area: swan_creek, metered: "yes"}
    unless: {class: municipal}
    per: 1000
    blocks:
      - {up_to: swan_creek_sewer.excess_threshold * 1000, rate: swan_creek_sewer.usage_rate}
      - {label: Sewer excess use, rate: swan_creek_sewer.excess_rate}
  swan_creek_flat:
    label: Sewer flat rate
    fund: sewer
    cite: Swan Creek Service Area
    when: {services: [sewer, water+sewer], area: swan_creek, metered: "no"}
    unless: {class: municipal}
    fixed: swan_creek_sewer_flat_rates
  spring_meadows:
    label: Sewer flat rate
    fund: sewer
    cite: Spring Meadows Sewer Usage Charge
    when: {services: [sewer, water+sewer], area: spring_meadows}
    unless: {class: municipal}
    fixed: spring_meadows_flat_rate
  whiteford_cardiff:
    label: Sewer flat rate
    fund: sewer
    cite: Whiteford/Cardiff Sewer Usage Charge
    when: {services: [sewer, water+sewer], area: whiteford_cardiff}
    unless: {class: municipal}
    fixed: whiteford_cardiff_flat_rate
    times: units
  metered_sewer_base:
    label: Metered sewer base charge
    fund: sewer
    cite: Metered Sewer Service
    when: {services: metered_sewer}
    unless: {class: municipal}
    fixed: metered_sewer.base_charge
  metered_sewer_use:
    label: Metered sewer use
    fund: sewer
    cite: Metered Sewer Service
    when: {services: metered_sewer}
    unless: {class: municipal}
    per: 1000
    blocks:
      - {up_to: metered_sewer.excess_threshold * 1000, rate: metered_sewer.usage_rate}
      - {label: Metered sewer excess use, rate: metered_sewer.excess_rate}
  municipal_sewer:
    label: Municipal sewer use
    fund: sewer
    cite: Municipal Customers
    when: {services: [sewer, water+sewer, metered_sewer], class: municipal}
    rate: contract_rate if given(contract_rate) else sewer.usage_rate  # assumed: no base charge or excess rate
    per: 1000
  purchased_wastewater:
    label: Purchased wastewater treatment adjustment
    fund: sewer
    cite: Purchased Wastewater Treatment Adjustment Charge
    when: {services: [sewer, water+sewer, metered_sewer], area: swan_creek, metered: "yes"}
    rate: purchased_wastewater_rate
    per: 1000
  flat_purchased_wastewater:
    label: Purchased wastewater treatment adjustment
    fund: sewer
    cite: Purchased Wastewater Treatment Adjustment Charge
    when: {services: [sewer, water+sewer], area: swan_creek, metered: "no"}
    rate: purchased_wastewater_rate
    per: 1000
    assumed: flat_rate_customers.gallons

rules:
  due: {days: 30}  # assumed

versions:
  - effective: 2016-01-01
    ordinance: Bill 15-022, Section 2
    values:
      spring_meadows_flat_rate: $112.20
      whiteford_cardiff_flat_rate: $104.32
    tables:
      water:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,              $9.02,      $3.45,               32,       $4.31]
        - [3/4,             $13.16,      $3.45,              380,       $4.31]
        - [1,               $33.62,      $3.45,              640,       $4.31]
        - [1-1/4,           $48.00,      $3.45,              960,       $4.31]
        - [1-1/2,           $61.60,      $3.45,             1300,       $4.31]
        - [2,               $96.42,      $3.45,             2100,       $4.31]
        - [3,              $200.57,      $3.45,             3900,       $4.31]
        - [4,              $266.06,      $3.45,             6400,       $4.31]
        - [6,              $483.45,      $3.45,            12800,       $4.31]
        - [8,              $888.18,      $3.45,            30700,       $4.31]
        - [10,            $1282.63,      $3.45,            48600,       $4.31]
        - [12,            $1513.22,      $3.45,            64000,       $4.31]
      wholesale:
        - [meter_size, usage_portion, capital_recovery_portion, combined]
        - [any,                $3.45,                    $3.86,    $7.31]
      sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,              $7.60,      $4.99,               32,       $5.99]
        - [3/4,             $31.90,      $4.99,              380,       $5.99]
        - [1,               $51.63,      $4.99,              640,       $5.99]
        - [1-1/4,           $73.52,      $4.99,              960,       $5.99]
        - [1-1/2,          $100.89,      $4.99,             1300,       $5.99]
        - [2,              $160.69,      $4.99,             2100,       $5.99]
        - [3,              $345.92,      $4.99,             3900,       $5.99]
        - [4,              $505.17,      $4.99,             6400,       $5.99]
        - [6,             $1001.04,      $4.99,            12800,       $5.99]
        - [8,             $2375.32,      $4.99,            30700,       $5.99]
        - [10,            $3742.53,      $4.99,            48600,       $5.99]
        - [12,            $4903.84,      $4.99,            64000,       $5.99]
      sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],    $77.46]
        - [any,                           $186.36]
      swan_creek_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,              $8.38,      $1.73,               32,       $2.51]
        - [3/4,             $11.57,      $1.73,              380,       $2.51]
        - [1,               $17.85,      $1.73,              640,       $2.51]
        - [1-1/4,           $24.93,      $1.73,              960,       $2.51]
        - [1-1/2,           $33.21,      $1.73,             1300,       $2.51]
        - [2,               $52.73,      $1.73,             2100,       $2.51]
        - [3,              $103.69,      $1.73,             3900,       $2.51]
        - [4,              $151.43,      $1.73,             6400,       $2.51]
        - [6,              $300.06,      $1.73,            12800,       $2.51]
        - [8,              $712.01,      $1.73,            30700,       $2.51]
        - [10,            $1121.83,      $1.73,            48600,       $2.51]
        - [12,            $1469.93,      $1.73,            64000,       $2.51]
      swan_creek_sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],    $32.60]
        - [any,                            $64.56]
      metered_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [6,              $185.03,      $4.99,             2100,       $5.99]
        - [8,              $371.41,      $4.99,             3900,       $5.99]
        - [10,             $539.00,      $4.99,             6400,       $5.99]
        - [12,             $969.10,      $4.99,            12800,       $5.99]

  - effective: 2017-01-01
    ordinance: Bill 15-022, Section 2
    values:
      spring_meadows_flat_rate: $119.53
      whiteford_cardiff_flat_rate: $111.65
    tables:
      water:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $11.48,      $3.82,               32,       $4.77]
        - [3/4,             $15.74,      $3.82,              380,       $4.77]
        - [1,               $33.13,      $3.82,              640,       $4.77]
        - [1-1/4,           $46.48,      $3.82,              960,       $4.77]
        - [1-1/2,           $59.06,      $3.82,             1300,       $4.77]
        - [2,               $91.99,      $3.82,             2100,       $4.77]
        - [3,              $195.54,      $3.82,             3900,       $4.77]
        - [4,              $264.68,      $3.82,             6400,       $4.77]
        - [6,              $481.44,      $3.82,            12800,       $4.77]
        - [8,              $848.90,      $3.82,            30700,       $4.77]
        - [10,            $1218.84,      $3.82,            48600,       $4.77]
        - [12,            $1419.18,      $3.82,            64000,       $4.77]
      wholesale:
        - [meter_size, usage_portion, capital_recovery_portion, combined]
        - [any,                $3.82,                    $3.98,    $7.80]
      sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,              $8.91,      $5.42,               32,       $6.50]
        - [3/4,             $27.90,      $5.42,              380,       $6.50]
        - [1,               $43.39,      $5.42,              640,       $6.50]
        - [1-1/4,           $60.53,      $5.42,              960,       $6.50]
        - [1-1/2,           $81.89,      $5.42,             1300,       $6.50]
        - [2,              $129.54,      $5.42,             2100,       $6.50]
        - [3,              $284.08,      $5.42,             3900,       $6.50]
        - [4,              $411.08,      $5.42,             6400,       $6.50]
        - [6,              $803.06,      $5.42,            12800,       $6.50]
        - [8,             $1872.60,      $5.42,            30700,       $6.50]
        - [10,            $2938.17,      $5.42,            48600,       $6.50]
        - [12,            $3842.31,      $5.42,            64000,       $6.50]
      sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],    $84.79]
        - [any,                           $189.73]
      swan_creek_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,              $9.51,      $1.87,               32,       $2.71]
        - [3/4,             $12.26,      $1.87,              380,       $2.71]
        - [1,               $17.39,      $1.87,              640,       $2.71]
        - [1-1/4,           $23.13,      $1.87,              960,       $2.71]
        - [1-1/2,           $29.80,      $1.87,             1300,       $2.71]
        - [2,               $46.45,      $1.87,             2100,       $2.71]
        - [3,               $97.64,      $1.87,             3900,       $2.71]
        - [4,              $141.29,      $1.87,             6400,       $2.71]
        - [6,              $276.02,      $1.87,            12800,       $2.71]
        - [8,              $643.62,      $1.87,            30700,       $2.71]
        - [10,            $1009.87,      $1.87,            48600,       $2.71]
        - [12,            $1320.62,      $1.87,            64000,       $2.71]
      swan_creek_sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],    $35.69]
        - [any,                            $67.88]
      metered_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [6,              $163.63,      $5.42,             2100,       $6.50]
        - [8,              $306.65,      $5.42,             3900,       $6.50]
        - [10,             $438.01,      $5.42,             6400,       $6.50]
        - [12,             $797.41,      $5.42,            12800,       $6.50]

  - effective: 2017-07-01
    ordinance: Bill 15-022, Section 2
    values:
      spring_meadows_flat_rate: $139.81
      whiteford_cardiff_flat_rate: $131.93
    tables:
      water:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $13.94,      $4.44,               32,       $5.55]
        - [3/4,             $18.33,      $4.44,              380,       $5.55]
        - [1,               $32.63,      $4.44,              640,       $5.55]
        - [1-1/4,           $44.95,      $4.44,              960,       $5.55]
        - [1-1/2,           $56.52,      $4.44,             1300,       $5.55]
        - [2,               $87.56,      $4.44,             2100,       $5.55]
        - [3,              $190.52,      $4.44,             3900,       $5.55]
        - [4,              $263.29,      $4.44,             6400,       $5.55]
        - [6,              $479.44,      $4.44,            12800,       $5.55]
        - [8,              $809.63,      $4.44,            30700,       $5.55]
        - [10,            $1155.04,      $4.44,            48600,       $5.55]
        - [12,            $1325.14,      $4.44,            64000,       $5.55]
      wholesale:
        - [meter_size, usage_portion, capital_recovery_portion, combined]
        - [any,                $4.44,                    $4.11,    $8.55]
      sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $10.29,      $6.77,               32,       $8.12]
        - [3/4,             $23.71,      $6.77,              380,       $8.12]
        - [1,               $34.72,      $6.77,              640,       $8.12]
        - [1-1/4,           $46.86,      $6.77,              960,       $8.12]
        - [1-1/2,           $61.89,      $6.77,             1300,       $8.12]
        - [2,               $96.76,      $6.77,             2100,       $8.12]
        - [3,              $219.00,      $6.77,             3900,       $8.12]
        - [4,              $312.06,      $6.77,             6400,       $8.12]
        - [6,              $594.70,      $6.77,            12800,       $8.12]
        - [8,             $1343.42,      $6.77,            30700,       $8.12]
        - [10,            $2091.46,      $6.77,            48600,       $8.12]
        - [12,            $2724.88,      $6.77,            64000,       $8.12]
      sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],   $105.07]
        - [any,                           $217.51]
      swan_creek_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $10.70,      $2.57,               32,       $3.73]
        - [3/4,             $12.99,      $2.57,              380,       $3.73]
        - [1,               $16.91,      $2.57,              640,       $3.73]
        - [1-1/4,           $21.25,      $2.57,              960,       $3.73]
        - [1-1/2,           $26.22,      $2.57,             1300,       $3.73]
        - [2,               $39.85,      $2.57,             2100,       $3.73]
        - [3,               $91.31,      $2.57,             3900,       $3.73]
        - [4,              $130.11,      $2.57,             6400,       $3.73]
        - [6,              $247.95,      $2.57,            12800,       $3.73]
        - [8,              $560.13,      $2.57,            30700,       $3.73]
        - [10,             $872.01,      $2.57,            48600,       $3.73]
        - [12,            $1136.11,      $2.57,            64000,       $3.73]
      swan_creek_sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],    $46.68]
        - [any,                            $86.30]
      metered_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [6,              $154.17,      $6.77,             2100,       $8.12]
        - [8,              $265.85,      $6.77,             3900,       $8.12]
        - [10,             $371.82,      $6.77,             6400,       $8.12]
        - [12,             $625.71,      $6.77,            12800,       $8.12]
      warc:
        - [meter_size,  charge]
        - [5/8,          $3.89]
        - [3/4,          $5.84]
        - [1,            $9.73]
        - [1-1/4,       $14.78]
        - [1-1/2,       $19.45]
        - [2,           $31.12]
        - [3,           $62.24]
        - [4,           $97.25]
        - [6,          $194.50]
        - [8,          $311.20]
        - [10,         $447.35]
        - [12,         $486.25]
      sarc:
        - [meter_size,  charge]
        - [5/8,          $3.89]
        - [3/4,          $5.84]
        - [1,            $9.73]
        - [1-1/4,       $14.78]
        - [1-1/2,       $19.45]
        - [2,           $31.12]
        - [3,           $62.24]
        - [4,           $97.25]
        - [6,          $194.50]
        - [8,          $311.20]
        - [10,         $447.35]
        - [12,         $486.25]
    charges:
      warc:
        label: Water asset reinvestment charge (WARC)
        fund: warc
        cite: Water Asset Reinvestment Charge
        when: {services: [water, water+sewer]}
        fixed: warc[charged_size]
      sarc:
        label: Sewer asset reinvestment charge (SARC)
        fund: sarc
        cite: Sewer Asset Reinvestment Charge
        when: {services: [sewer, water+sewer], area: [central, swan_creek], metered: "yes"}
        fixed: sarc[charged_size]
      flat_rate_sarc:
        label: Sewer asset reinvestment charge (SARC)
        fund: sarc
        cite: Sewer Asset Reinvestment Charge
        when: {services: [sewer, water+sewer], area: [central, swan_creek], metered: "no"}
        fixed: sarc[flat_rate_customers.sarc_size]
      subdistrict_sarc:
        label: Sewer asset reinvestment charge (SARC)
        fund: sarc
        cite: Sewer Asset Reinvestment Charge
        when: {services: [sewer, water+sewer], area: [spring_meadows, whiteford_cardiff]}
        fixed: sarc[flat_rate_customers.sarc_size]
      metered_sewer_sarc:
        label: Sewer asset reinvestment charge (SARC)
        fund: sarc
        cite: Sewer Asset Reinvestment Charge
        when: {services: metered_sewer}
        fixed: sarc

  - effective: 2018-07-01
    ordinance: Bill 15-022, Section 2
    values:
      spring_meadows_flat_rate: $141.29
      whiteford_cardiff_flat_rate: $133.41
    tables:
      water:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $16.40,      $4.45,               32,       $5.56]
        - [3/4,             $20.91,      $4.45,              380,       $5.56]
        - [1,               $32.14,      $4.45,              640,       $5.56]
        - [1-1/4,           $43.43,      $4.45,              960,       $5.56]
        - [1-1/2,           $53.98,      $4.45,             1300,       $5.56]
        - [2,               $83.13,      $4.45,             2100,       $5.56]
        - [3,              $185.49,      $4.45,             3900,       $5.56]
        - [4,              $261.91,      $4.45,             6400,       $5.56]
        - [6,              $477.44,      $4.45,            12800,       $5.56]
        - [8,              $770.35,      $4.45,            30700,       $5.56]
        - [10,            $1091.25,      $4.45,            48600,       $5.56]
        - [12,            $1231.10,      $4.45,            64000,       $5.56]
      wholesale:
        - [meter_size, usage_portion, capital_recovery_portion, combined]
        - [any,                $4.45,                    $4.25,    $8.70]
      sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $11.49,      $6.79,               32,       $8.15]
        - [3/4,             $18.84,      $6.79,              380,       $8.15]
        - [1,               $24.99,      $6.79,              640,       $8.15]
        - [1-1/4,           $31.70,      $6.79,              960,       $8.15]
        - [1-1/2,           $39.87,      $6.79,             1300,       $8.15]
        - [2,               $60.75,      $6.79,             2100,       $8.15]
        - [3,              $146.93,      $6.79,             3900,       $8.15]
        - [4,              $202.87,      $6.79,             6400,       $8.15]
        - [6,              $366.32,      $6.79,            12800,       $8.15]
        - [8,              $767.10,      $6.79,            30700,       $8.15]
        - [10,            $1170.59,      $6.79,            48600,       $8.15]
        - [12,            $1510.36,      $6.79,            64000,       $8.15]
      sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],   $106.55]
        - [any,                           $208.32]
      swan_creek_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $11.69,      $2.61,               32,       $3.78]
        - [3/4,             $13.46,      $2.61,              380,       $3.78]
        - [1,               $16.04,      $2.61,              640,       $3.78]
        - [1-1/4,           $18.83,      $2.61,              960,       $3.78]
        - [1-1/2,           $21.94,      $2.61,             1300,       $3.78]
        - [2,               $32.15,      $2.61,             2100,       $3.78]
        - [3,               $82.75,      $2.61,             3900,       $3.78]
        - [4,              $114.26,      $2.61,             6400,       $3.78]
        - [6,              $206.31,      $2.61,            12800,       $3.78]
        - [8,              $432.03,      $2.61,            30700,       $3.78]
        - [10,             $659.27,      $2.61,            48600,       $3.78]
        - [12,             $850.62,      $2.61,            64000,       $3.78]
      swan_creek_sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],    $48.23]
        - [any,                            $86.51]
      metered_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [6,              $144.71,      $6.79,             2100,       $8.15]
        - [8,              $225.06,      $6.79,             3900,       $8.15]
        - [10,             $305.62,      $6.79,             6400,       $8.15]
        - [12,             $454.02,      $6.79,            12800,       $8.15]

  - effective: 2019-07-01
    ordinance: Bill 15-022, Section 2
    values:
      spring_meadows_flat_rate: $148.50
      whiteford_cardiff_flat_rate: $140.62
    tables:
      water:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $18.86,      $4.73,               32,       $5.91]
        - [3/4,             $23.50,      $4.73,              380,       $5.91]
        - [1,               $31.64,      $4.73,              640,       $5.91]
        - [1-1/4,           $41.90,      $4.73,              960,       $5.91]
        - [1-1/2,           $51.44,      $4.73,             1300,       $5.91]
        - [2,               $78.70,      $4.73,             2100,       $5.91]
        - [3,              $180.46,      $4.73,             3900,       $5.91]
        - [4,              $260.53,      $4.73,             6400,       $5.91]
        - [6,              $475.44,      $4.73,            12800,       $5.91]
        - [8,              $731.08,      $4.73,            30700,       $5.91]
        - [10,            $1027.45,      $4.73,            48600,       $5.91]
        - [12,            $1137.06,      $4.73,            64000,       $5.91]
      wholesale:
        - [meter_size, usage_portion, capital_recovery_portion, combined]
        - [any,                $4.73,                    $4.40,    $9.13]
      sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $12.68,      $7.22,               32,       $8.67]
        - [3/4,             $13.91,      $7.22,              380,       $8.67]
        - [1,               $15.13,      $7.22,              640,       $8.67]
        - [1-1/4,           $16.35,      $7.22,              960,       $8.67]
        - [1-1/2,           $17.58,      $7.22,             1300,       $8.67]
        - [2,               $24.32,      $7.22,             2100,       $8.67]
        - [3,               $73.96,      $7.22,             3900,       $8.67]
        - [4,               $92.35,      $7.22,             6400,       $8.67]
        - [6,              $135.25,      $7.22,            12800,       $8.67]
        - [8,              $184.27,      $7.22,            30700,       $8.67]
        - [10,             $239.43,      $7.22,            48600,       $8.67]
        - [12,             $282.33,      $7.22,            64000,       $8.67]
      sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],   $113.76]
        - [any,                           $210.07]
      swan_creek_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $12.68,      $2.81,               32,       $4.07]
        - [3/4,             $13.91,      $2.81,              380,       $4.07]
        - [1,               $15.13,      $2.81,              640,       $4.07]
        - [1-1/4,           $16.35,      $2.81,              960,       $4.07]
        - [1-1/2,           $17.58,      $2.81,             1300,       $4.07]
        - [2,               $24.32,      $2.81,             2100,       $4.07]
        - [3,               $73.96,      $2.81,             3900,       $4.07]
        - [4,               $92.35,      $2.81,             6400,       $4.07]
        - [6,              $135.25,      $2.81,            12800,       $4.07]
        - [8,              $184.27,      $2.81,            30700,       $4.07]
        - [10,             $239.43,      $2.81,            48600,       $4.07]
        - [12,             $282.33,      $2.81,            64000,       $4.07]
      swan_creek_sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],    $52.02]
        - [any,                            $91.00]
      metered_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [6,              $135.25,      $7.22,             2100,       $8.67]
        - [8,              $184.27,      $7.22,             3900,       $8.67]
        - [10,             $239.43,      $7.22,             6400,       $8.67]
        - [12,             $282.33,      $7.22,            12800,       $8.67]

  - effective: 2020-07-01
    ordinance: Bill 20-003, Section 1
    values:
      spring_meadows_flat_rate: $155.11
      whiteford_cardiff_flat_rate: $146.88
    tables:
      water:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $19.72,      $4.95,               32,       $6.18]
        - [3/4,             $24.57,      $4.95,              380,       $6.18]
        - [1,               $33.08,      $4.95,              640,       $6.18]
        - [1-1/4,           $43.81,      $4.95,              960,       $6.18]
        - [1-1/2,           $53.78,      $4.95,             1300,       $6.18]
        - [2,               $82.28,      $4.95,             2100,       $6.18]
        - [3,              $188.67,      $4.95,             3900,       $6.18]
        - [4,              $272.38,      $4.95,             6400,       $6.18]
        - [6,              $497.07,      $4.95,            12800,       $6.18]
        - [8,              $764.34,      $4.95,            30700,       $6.18]
        - [10,            $1074.20,      $4.95,            48600,       $6.18]
        - [12,            $1188.80,      $4.95,            64000,       $6.18]
      wholesale:
        - [meter_size, usage_portion, capital_recovery_portion, combined]
        - [any,                $4.95,                    $4.52,    $9.47]
      sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $13.24,      $7.54,               32,       $9.06]
        - [3/4,             $14.53,      $7.54,              380,       $9.06]
        - [1,               $15.80,      $7.54,              640,       $9.06]
        - [1-1/4,           $17.08,      $7.54,              960,       $9.06]
        - [1-1/2,           $18.36,      $7.54,             1300,       $9.06]
        - [2,               $25.40,      $7.54,             2100,       $9.06]
        - [3,               $77.25,      $7.54,             3900,       $9.06]
        - [4,               $96.46,      $7.54,             6400,       $9.06]
        - [6,              $141.27,      $7.54,            12800,       $9.06]
        - [8,              $192.47,      $7.54,            30700,       $9.06]
        - [10,             $250.08,      $7.54,            48600,       $9.06]
        - [12,             $294.89,      $7.54,            64000,       $9.06]
      sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],   $118.82]
        - [any,                           $219.42]
      swan_creek_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $13.24,      $2.94,               32,       $4.25]
        - [3/4,             $14.53,      $2.94,              380,       $4.25]
        - [1,               $15.80,      $2.94,              640,       $4.25]
        - [1-1/4,           $17.08,      $2.94,              960,       $4.25]
        - [1-1/2,           $18.36,      $2.94,             1300,       $4.25]
        - [2,               $25.40,      $2.94,             2100,       $4.25]
        - [3,               $77.25,      $2.94,             3900,       $4.25]
        - [4,               $96.46,      $2.94,             6400,       $4.25]
        - [6,              $141.27,      $2.94,            12800,       $4.25]
        - [8,              $192.47,      $2.94,            30700,       $4.25]
        - [10,             $250.08,      $2.94,            48600,       $4.25]
        - [12,             $294.89,      $2.94,            64000,       $4.25]
      swan_creek_sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],    $54.33]
        - [any,                            $95.05]
      metered_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [6,              $141.27,      $7.54,             2100,       $9.06]
        - [8,              $192.47,      $7.54,             3900,       $9.06]
        - [10,             $250.08,      $7.54,             6400,       $9.06]
        - [12,             $294.89,      $7.54,            12800,       $9.06]
      warc:
        - [meter_size,  charge]
        - [5/8,          $3.89]
        - [3/4,          $5.84]
        - [1,            $9.73]
        - [1-1/4,       $14.78]
        - [1-1/2,       $19.45]
        - [2,           $31.12]
        - [3,           $62.24]
        - [4,           $97.25]
        - [6,          $194.50]
        - [8,          $311.20]
        - [10,         $447.35]
        - [12,         $486.25]
      sarc:
        - [meter_size,  charge]
        - [5/8,          $3.89]
        - [3/4,          $5.84]
        - [1,            $9.73]
        - [1-1/4,       $14.78]
        - [1-1/2,       $19.45]
        - [2,           $31.12]
        - [3,           $62.24]
        - [4,           $97.25]
        - [6,          $194.50]
        - [8,          $311.20]
        - [10,         $447.35]
        - [12,         $486.25]

  - effective: 2021-07-01
    ordinance: Bill 20-003, Section 1
    values:
      spring_meadows_flat_rate: $162.01
      whiteford_cardiff_flat_rate: $153.42
    tables:
      water:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $20.62,      $5.18,               32,       $6.46]
        - [3/4,             $25.69,      $5.18,              380,       $6.46]
        - [1,               $34.59,      $5.18,              640,       $6.46]
        - [1-1/4,           $45.80,      $5.18,              960,       $6.46]
        - [1-1/2,           $56.23,      $5.18,             1300,       $6.46]
        - [2,               $86.02,      $5.18,             2100,       $6.46]
        - [3,              $197.25,      $5.18,             3900,       $6.46]
        - [4,              $284.77,      $5.18,             6400,       $6.46]
        - [6,              $519.69,      $5.18,            12800,       $6.46]
        - [8,              $799.12,      $5.18,            30700,       $6.46]
        - [10,            $1123.08,      $5.18,            48600,       $6.46]
        - [12,            $1242.89,      $5.18,            64000,       $6.46]
      wholesale:
        - [meter_size, usage_portion, capital_recovery_portion, combined]
        - [any,                $5.18,                    $4.64,    $9.82]
      sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $13.83,      $7.88,               32,       $9.46]
        - [3/4,             $15.18,      $7.88,              380,       $9.46]
        - [1,               $16.50,      $7.88,              640,       $9.46]
        - [1-1/4,           $17.84,      $7.88,              960,       $9.46]
        - [1-1/2,           $19.18,      $7.88,             1300,       $9.46]
        - [2,               $26.53,      $7.88,             2100,       $9.46]
        - [3,               $80.69,      $7.88,             3900,       $9.46]
        - [4,              $100.75,      $7.88,             6400,       $9.46]
        - [6,              $147.56,      $7.88,            12800,       $9.46]
        - [8,              $201.03,      $7.88,            30700,       $9.46]
        - [10,             $261.21,      $7.88,            48600,       $9.46]
        - [12,             $308.01,      $7.88,            64000,       $9.46]
      sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],   $124.11]
        - [any,                           $229.18]
      swan_creek_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $13.83,      $3.07,               32,       $4.44]
        - [3/4,             $15.18,      $3.07,              380,       $4.44]
        - [1,               $16.50,      $3.07,              640,       $4.44]
        - [1-1/4,           $17.84,      $3.07,              960,       $4.44]
        - [1-1/2,           $19.18,      $3.07,             1300,       $4.44]
        - [2,               $26.53,      $3.07,             2100,       $4.44]
        - [3,               $80.69,      $3.07,             3900,       $4.44]
        - [4,              $100.75,      $3.07,             6400,       $4.44]
        - [6,              $147.56,      $3.07,            12800,       $4.44]
        - [8,              $201.03,      $3.07,            30700,       $4.44]
        - [10,             $261.21,      $3.07,            48600,       $4.44]
        - [12,             $308.01,      $3.07,            64000,       $4.44]
      swan_creek_sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],    $56.75]
        - [any,                            $99.28]
      metered_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [6,              $147.56,      $7.88,             2100,       $9.46]
        - [8,              $201.03,      $7.88,             3900,       $9.46]
        - [10,             $261.21,      $7.88,             6400,       $9.46]
        - [12,             $308.01,      $7.88,            12800,       $9.46]

  - effective: 2022-07-01
    ordinance: Bill 20-003, Section 1
    values:
      spring_meadows_flat_rate: $169.22
      whiteford_cardiff_flat_rate: $160.25
    tables:
      water:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $21.56,      $5.42,               32,       $6.75]
        - [3/4,             $26.86,      $5.42,              380,       $6.75]
        - [1,               $36.16,      $5.42,              640,       $6.75]
        - [1-1/4,           $47.88,      $5.42,              960,       $6.75]
        - [1-1/2,           $58.79,      $5.42,             1300,       $6.75]
        - [2,               $89.93,      $5.42,             2100,       $6.75]
        - [3,              $206.22,      $5.42,             3900,       $6.75]
        - [4,              $297.73,      $5.42,             6400,       $6.75]
        - [6,              $543.34,      $5.42,            12800,       $6.75]
        - [8,              $835.48,      $5.42,            30700,       $6.75]
        - [10,            $1174.18,      $5.42,            48600,       $6.75]
        - [12,            $1299.44,      $5.42,            64000,       $6.75]
      wholesale:
        - [meter_size, usage_portion, capital_recovery_portion, combined]
        - [any,                $5.42,                    $4.77,   $10.19]
      sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $14.45,      $8.23,               32,       $9.88]
        - [3/4,             $15.86,      $8.23,              380,       $9.88]
        - [1,               $17.23,      $8.23,              640,       $9.88]
        - [1-1/4,           $18.63,      $8.23,              960,       $9.88]
        - [1-1/2,           $20.03,      $8.23,             1300,       $9.88]
        - [2,               $27.71,      $8.23,             2100,       $9.88]
        - [3,               $84.28,      $8.23,             3900,       $9.88]
        - [4,              $105.23,      $8.23,             6400,       $9.88]
        - [6,              $154.13,      $8.23,            12800,       $9.88]
        - [8,              $209.98,      $8.23,            30700,       $9.88]
        - [10,             $272.83,      $8.23,            48600,       $9.88]
        - [12,             $321.72,      $8.23,            64000,       $9.88]
      sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],   $129.63]
        - [any,                           $239.38]
      swan_creek_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $14.45,      $3.21,               32,       $4.64]
        - [3/4,             $15.86,      $3.21,              380,       $4.64]
        - [1,               $17.23,      $3.21,              640,       $4.64]
        - [1-1/4,           $18.63,      $3.21,              960,       $4.64]
        - [1-1/2,           $20.03,      $3.21,             1300,       $4.64]
        - [2,               $27.71,      $3.21,             2100,       $4.64]
        - [3,               $84.28,      $3.21,             3900,       $4.64]
        - [4,              $105.23,      $3.21,             6400,       $4.64]
        - [6,              $154.13,      $3.21,            12800,       $4.64]
        - [8,              $209.98,      $3.21,            30700,       $4.64]
        - [10,             $272.83,      $3.21,            48600,       $4.64]
        - [12,             $321.72,      $3.21,            64000,       $4.64]
      swan_creek_sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],    $59.28]
        - [any,                           $103.70]
      metered_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [6,              $154.13,      $8.23,             2100,       $9.88]
        - [8,              $209.98,      $8.23,             3900,       $9.88]
        - [10,             $272.83,      $8.23,             6400,       $9.88]
        - [12,             $321.72,      $8.23,            12800,       $9.88]

  - effective: 2023-07-01
    ordinance: Bill 20-003, Section 1
    values:
      spring_meadows_flat_rate: $176.75
      whiteford_cardiff_flat_rate: $167.38
    tables:
      water:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $22.54,      $5.67,               32,       $7.06]
        - [3/4,             $28.08,      $5.67,              380,       $7.06]
        - [1,               $37.81,      $5.67,              640,       $7.06]
        - [1-1/4,           $50.06,      $5.67,              960,       $7.06]
        - [1-1/2,           $61.46,      $5.67,             1300,       $7.06]
        - [2,               $94.02,      $5.67,             2100,       $7.06]
        - [3,              $215.60,      $5.67,             3900,       $7.06]
        - [4,              $311.28,      $5.67,             6400,       $7.06]
        - [6,              $568.06,      $5.67,            12800,       $7.06]
        - [8,              $873.49,      $5.67,            30700,       $7.06]
        - [10,            $1227.61,      $5.67,            48600,       $7.06]
        - [12,            $1358.56,      $5.67,            64000,       $7.06]
      wholesale:
        - [meter_size, usage_portion, capital_recovery_portion, combined]
        - [any,                $5.67,                    $4.91,   $10.58]
      sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $15.09,      $8.60,               32,      $10.32]
        - [3/4,             $16.57,      $8.60,              380,      $10.32]
        - [1,               $18.00,      $8.60,              640,      $10.32]
        - [1-1/4,           $19.46,      $8.60,              960,      $10.32]
        - [1-1/2,           $20.92,      $8.60,             1300,      $10.32]
        - [2,               $28.94,      $8.60,             2100,      $10.32]
        - [3,               $88.03,      $8.60,             3900,      $10.32]
        - [4,              $109.91,      $8.60,             6400,      $10.32]
        - [6,              $160.99,      $8.60,            12800,      $10.32]
        - [8,              $219.32,      $8.60,            30700,      $10.32]
        - [10,             $284.97,      $8.60,            48600,      $10.32]
        - [12,             $336.04,      $8.60,            64000,      $10.32]
      sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],   $135.40]
        - [any,                           $250.03]
      swan_creek_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $15.09,      $3.35,               32,       $4.85]
        - [3/4,             $16.57,      $3.35,              380,       $4.85]
        - [1,               $18.00,      $3.35,              640,       $4.85]
        - [1-1/4,           $19.46,      $3.35,              960,       $4.85]
        - [1-1/2,           $20.92,      $3.35,             1300,       $4.85]
        - [2,               $28.94,      $3.35,             2100,       $4.85]
        - [3,               $88.03,      $3.35,             3900,       $4.85]
        - [4,              $109.91,      $3.35,             6400,       $4.85]
        - [6,              $160.99,      $3.35,            12800,       $4.85]
        - [8,              $219.32,      $3.35,            30700,       $4.85]
        - [10,             $284.97,      $3.35,            48600,       $4.85]
        - [12,             $336.04,      $3.35,            64000,       $4.85]
      swan_creek_sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],    $61.92]
        - [any,                           $108.31]
      metered_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [6,              $160.99,      $8.60,             2100,      $10.32]
        - [8,              $219.32,      $8.60,             3900,      $10.32]
        - [10,             $284.97,      $8.60,             6400,      $10.32]
        - [12,             $336.04,      $8.60,            12800,      $10.32]

  - effective: 2024-07-01
    ordinance: Bill 20-003, Section 1
    values:
      spring_meadows_flat_rate: $184.62
      whiteford_cardiff_flat_rate: $174.83
    tables:
      water:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $23.57,      $5.93,               32,       $7.38]
        - [3/4,             $29.36,      $5.93,              380,       $7.38]
        - [1,               $39.53,      $5.93,              640,       $7.38]
        - [1-1/4,           $52.34,      $5.93,              960,       $7.38]
        - [1-1/2,           $64.26,      $5.93,             1300,       $7.38]
        - [2,               $98.30,      $5.93,             2100,       $7.38]
        - [3,              $225.41,      $5.93,             3900,       $7.38]
        - [4,              $325.44,      $5.93,             6400,       $7.38]
        - [6,              $593.91,      $5.93,            12800,       $7.38]
        - [8,              $913.23,      $5.93,            30700,       $7.38]
        - [10,            $1283.47,      $5.93,            48600,       $7.38]
        - [12,            $1420.37,      $5.93,            64000,       $7.38]
      wholesale:
        - [meter_size, usage_portion, capital_recovery_portion, combined]
        - [any,                $5.93,                    $5.05,   $10.98]
      sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $15.76,      $8.98,               32,      $10.78]
        - [3/4,             $17.31,      $8.98,              380,      $10.78]
        - [1,               $18.80,      $8.98,              640,      $10.78]
        - [1-1/4,           $20.33,      $8.98,              960,      $10.78]
        - [1-1/2,           $21.85,      $8.98,             1300,      $10.78]
        - [2,               $30.23,      $8.98,             2100,      $10.78]
        - [3,               $91.95,      $8.98,             3900,      $10.78]
        - [4,              $114.80,      $8.98,             6400,      $10.78]
        - [6,              $168.15,      $8.98,            12800,      $10.78]
        - [8,              $229.08,      $8.98,            30700,      $10.78]
        - [10,             $297.65,      $8.98,            48600,      $10.78]
        - [12,             $350.99,      $8.98,            64000,      $10.78]
      sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],   $141.43]
        - [any,                           $261.16]
      swan_creek_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [5/8,             $15.76,      $3.50,               32,       $5.07]
        - [3/4,             $17.31,      $3.50,              380,       $5.07]
        - [1,               $18.80,      $3.50,              640,       $5.07]
        - [1-1/4,           $20.33,      $3.50,              960,       $5.07]
        - [1-1/2,           $21.85,      $3.50,             1300,       $5.07]
        - [2,               $30.23,      $3.50,             2100,       $5.07]
        - [3,               $91.95,      $3.50,             3900,       $5.07]
        - [4,              $114.80,      $3.50,             6400,       $5.07]
        - [6,              $168.15,      $3.50,            12800,       $5.07]
        - [8,              $229.08,      $3.50,            30700,       $5.07]
        - [10,             $297.65,      $3.50,            48600,       $5.07]
        - [12,             $350.99,      $3.50,            64000,       $5.07]
      swan_creek_sewer_flat_rates:
        - [class,                       flat_rate]
        - [[residential, multi_family],    $64.68]
        - [any,                           $113.13]
      metered_sewer:
        - [meter_size, base_charge, usage_rate, excess_threshold, excess_rate]
        - [6,              $168.15,      $8.98,             2100,      $10.78]
        - [8,              $229.08,      $8.98,             3900,      $10.78]
        - [10,             $297.65,      $8.98,             6400,      $10.78]
        - [12,             $350.99,      $8.98,            12800,      $10.78]
