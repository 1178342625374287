# Sumter, South Carolina. "Assumed" marks what the ordinance leaves open: see docs/tariffs/sumter-sc.md.
format: 1
code: sumter-sc
name: Sumter, South Carolina

settings:
  period: monthly
  standard_days: [25, 35]  # assumed
  partial_units: exact     # assumed

inputs:
  class:
    choices: [residential, multi_family, commercial, industrial, institutional, wholesale, municipal]
  services:
    choices: [water+sewer, water, sewer]
    default: water+sewer
  area:
    choices: [inside, outside, mayesville]
  bod: {type: number, label: biochemical oxygen demand in mg/L}
  tss: {type: number, label: total suspended solids in mg/L}

values:
  strength: bod + tss

# Assumed: a minimum includes no water, wholesale customers pay it too, and the surcharge is per 1,000 gallons.
charges:
  water_minimum:
    label: Water minimum
    fund: water
    cite: "{water}"
    when: {services: [water, water+sewer]}
    fixed: water_minimums
    times: units
  water_use:
    label: Water
    fund: water
    cite: "{water}"
    when: {services: [water, water+sewer]}
    unless: {class: wholesale}
    blocks: water_blocks
    per: 1000
  wholesale_use:
    label: Wholesale water
    fund: water
    cite: "{water}"
    when: {services: [water, water+sewer], class: wholesale}
    blocks: wholesale_blocks
    per: 1000
  sewer_minimum:
    label: Sewer minimum
    fund: sewer
    cite: "{sewer}"
    when: {services: [sewer, water+sewer]}
    fixed: sewer_minimums
    times: units
  sewer_use:
    label: Sewer
    fund: sewer
    cite: "{sewer}"
    when: {services: [sewer, water+sewer]}
    blocks: sewer_blocks
    per: 1000
  strength_surcharge:
    label: Industrial surcharge
    fund: sewer
    cite: "{sewer}"
    when: {services: [sewer, water+sewer], class: industrial}
    rate: (strength - 600) * $0.0017 if strength > 2000 else strength_surcharges
    per: 1000

rules:
  due: {days: 30}  # assumed

versions:
  - effective: 2026-07-01
    ordinance: Ordinance 2903
    sections:
      water: Attachment A-1 (City Code 98-91)
      sewer: Attachment B-1 (City Code 98-420)
    tables:
      water_minimums:
        - [meter_size, class,                       area=inside, area=outside, area=mayesville]
        - [[5/8, 3/4], any,                              $13.36,       $26.72,          $26.72]
        - [1,          [residential, multi_family],      $20.04,       $40.08,          $40.08]
        - [1,          any,                              $33.40,       $66.80,          $66.80]
        - [1-1/2,      any,                              $66.80,      $133.60,         $133.60]
        - [2,          any,                             $106.88,      $213.76,         $213.76]
        - [3,          any,                             $213.76,      $427.52,         $427.52]
        - [4,          any,                             $334.00,      $668.00,         $668.00]
        - [6,          any,                             $668.00,     $1336.00,        $1336.00]
        - [8,          any,                            $1068.80,     $2137.60,        $2137.60]
        - [10,         any,                            $1670.00,     $3340.00,        $3340.00]
        - [12,         any,                            $2872.40,     $5744.80,        $5744.80]
        - [16,         any,                            $4342.00,     $8684.00,        $8684.00]
      water_blocks:
        - [block,               area=inside, area=outside, area=mayesville]
        - [0 to 25000,                $1.80,        $3.60,           $3.60]
        - [25001 to 50000,            $1.74,        $3.48,           $3.48]
        - [50001 to 1000000,          $1.62,        $3.24,           $3.24]
        - [1000001 to 25000000,       $1.59,        $3.18,           $3.18]
        - [over 25000000,             $1.50,        $3.00,           $3.00]
      wholesale_blocks:
        - [block,        area=inside, area=outside, area=mayesville]
        - [0 to 8000000,       $2.35,        $2.35,           $2.35]
        - [over 8000000,       $2.59,        $2.59,           $2.59]
      sewer_minimums:
        - [meter_size, class,                       area=inside, area=outside, area=mayesville]
        - [[5/8, 3/4], any,                              $21.84,       $43.68,          $43.68]
        - [1,          [residential, multi_family],      $32.65,       $65.30,          $65.30]
        - [1,          any,                              $54.60,      $109.20,         $109.20]
        - [1-1/2,      any,                             $109.20,      $218.40,         $218.40]
        - [2,          any,                             $174.72,      $349.44,         $349.44]
        - [3,          any,                             $349.44,      $698.88,         $698.88]
        - [4,          any,                             $546.00,     $1092.00,        $1092.00]
        - [6,          any,                            $1092.00,     $2184.00,        $2184.00]
        - [8,          any,                            $1747.20,     $3494.40,        $3494.40]
        - [10,         any,                            $2730.00,     $5460.00,        $5460.00]
        - [12,         any,                            $4695.60,     $9391.20,        $9391.20]
        - [16,         any,                            $7098.00,    $14196.00,       $14196.00]
      sewer_blocks:
        - [block,     area=inside, area=outside, area=mayesville]
        - [0 or more,       $3.52,        $7.04,           $7.04]
      strength_surcharges:
        - [strength,          area=inside, area=outside, area=mayesville]
        - [0 to 600,                $0.00,        $0.00,           $0.00]
        - [over 600 to 800,         $0.48,        $0.48,           $0.48]
        - [over 800 to 1000,        $0.93,        $0.93,           $0.93]
        - [over 1000 to 1200,       $1.34,        $1.34,           $1.34]
        - [over 1200 to 1400,       $1.82,        $1.82,           $1.82]
        - [over 1400 to 1600,       $2.27,        $2.27,           $2.27]
        - [over 1600 to 1800,       $2.76,        $2.76,           $2.76]
        - [over 1800 to 2000,       $3.15,        $3.15,           $3.15]

  - effective: 2027-07-01
    ordinance: Ordinance 2903
    sections:
      water: Attachment A-2 (City Code 98-91)
      sewer: Attachment B-2 (City Code 98-420)
    tables:
      water_minimums:
        - [meter_size, class,                       area=inside, area=outside, area=mayesville]
        - [[5/8, 3/4], any,                              $14.16,       $28.32,          $28.32]
        - [1,          [residential, multi_family],      $21.24,       $42.48,          $42.48]
        - [1,          any,                              $35.40,       $70.81,          $70.81]
        - [1-1/2,      any,                              $70.80,      $141.62,         $141.62]
        - [2,          any,                             $113.28,      $226.59,         $226.59]
        - [3,          any,                             $226.56,      $453.17,         $453.17]
        - [4,          any,                             $354.00,      $708.08,         $708.08]
        - [6,          any,                             $708.00,     $1416.16,        $1416.16]
        - [8,          any,                            $1132.80,     $2265.86,        $2265.86]
        - [10,         any,                            $1770.00,     $3540.40,        $3540.40]
        - [12,         any,                            $3044.40,     $6089.49,        $6089.49]
        - [16,         any,                            $4602.00,     $9205.04,        $9205.04]
      water_blocks:
        - [block,               area=inside, area=outside, area=mayesville]
        - [0 to 25000,                $1.91,        $3.82,           $3.82]
        - [25001 to 50000,            $1.88,        $3.76,           $3.76]
        - [50001 to 1000000,          $1.82,        $3.64,           $3.64]
        - [1000001 to 25000000,       $1.68,        $3.36,           $3.36]
        - [over 25000000,             $1.59,        $3.18,           $3.18]
      wholesale_blocks:
        - [block,        area=inside, area=outside, area=mayesville]
        - [0 to 8000000,       $2.83,        $2.83,           $2.83]
        - [over 8000000,       $3.11,        $3.11,           $3.11]
      sewer_minimums:
        - [meter_size, class,                       area=inside, area=outside, area=mayesville]
        - [[5/8, 3/4], any,                              $23.15,       $46.30,          $46.30]
        - [1,          [residential, multi_family],      $34.61,       $69.22,          $69.22]
        - [1,          any,                              $57.88,      $115.76,         $115.76]
        - [1-1/2,      any,                             $115.75,      $231.50,         $231.50]
        - [2,          any,                             $185.20,      $370.40,         $370.40]
        - [3,          any,                             $370.40,      $740.80,         $740.80]
        - [4,          any,                             $578.75,     $1157.50,        $1157.50]
        - [6,          any,                            $1157.50,     $2315.00,        $2315.00]
        - [8,          any,                            $1852.00,     $3704.00,        $3704.00]
        - [10,         any,                            $2893.75,     $5787.50,        $5787.50]
        - [12,         any,                            $4977.25,     $9954.50,        $9954.50]
        - [16,         any,                            $7523.75,    $15047.50,       $15047.50]
      sewer_blocks:
        - [block,     area=inside, area=outside, area=mayesville]
        - [0 or more,       $3.73,        $7.46,           $7.46]
      strength_surcharges:
        - [strength,          area=inside, area=outside, area=mayesville]
        - [0 to 600,                $0.00,        $0.00,           $0.00]
        - [over 600 to 800,         $0.48,        $0.48,           $0.48]
        - [over 800 to 1000,        $0.93,        $0.93,           $0.93]
        - [over 1000 to 1200,       $1.34,        $1.34,           $1.34]
        - [over 1200 to 1400,       $1.82,        $1.82,           $1.82]
        - [over 1400 to 1600,       $2.27,        $2.27,           $2.27]
        - [over 1600 to 1800,       $2.76,        $2.76,           $2.76]
        - [over 1800 to 2000,       $3.15,        $3.15,           $3.15]

  - effective: 2028-07-01
    ordinance: Ordinance 2903
    sections:
      water: Attachment A-3 (City Code 98-91)
      sewer: Attachment B-3 (City Code 98-420)
    tables:
      water_minimums:
        - [meter_size, class,                       area=inside, area=outside, area=mayesville]
        - [[5/8, 3/4], any,                              $15.01,       $30.02,          $30.02]
        - [1,          [residential, multi_family],      $22.52,       $45.04,          $45.04]
        - [1,          any,                              $37.53,       $75.06,          $75.06]
        - [1-1/2,      any,                              $75.05,      $150.10,         $150.10]
        - [2,          any,                             $120.08,      $240.16,         $240.16]
        - [3,          any,                             $240.16,      $480.32,         $480.32]
        - [4,          any,                             $375.25,      $750.50,         $750.50]
        - [6,          any,                             $750.50,     $1501.00,        $1501.00]
        - [8,          any,                            $1200.80,     $2401.60,        $2401.60]
        - [10,         any,                            $1876.25,     $3752.50,        $3752.50]
        - [12,         any,                            $3227.15,     $6454.30,        $6454.30]
        - [16,         any,                            $4878.25,     $9756.50,        $9756.50]
      water_blocks:
        - [block,               area=inside, area=outside, area=mayesville]
        - [0 to 25000,                $2.02,        $4.04,           $4.04]
        - [25001 to 50000,            $2.02,        $4.04,           $4.04]
        - [50001 to 1000000,          $2.02,        $4.04,           $4.04]
        - [1000001 to 25000000,       $1.78,        $3.56,           $3.56]
        - [over 25000000,             $1.69,        $3.38,           $3.38]
      wholesale_blocks:
        - [block,        area=inside, area=outside, area=mayesville]
        - [0 to 8000000,       $3.34,        $3.34,           $3.34]
        - [over 8000000,       $3.67,        $3.67,           $3.67]
      sewer_minimums:
        - [meter_size, class,                       area=inside, area=outside, area=mayesville]
        - [[5/8, 3/4], any,                              $24.54,       $49.08,          $49.08]
        - [1,          [residential, multi_family],      $36.69,       $73.38,          $73.38]
        - [1,          any,                              $61.35,      $122.70,         $122.70]
        - [1-1/2,      any,                             $122.70,      $245.40,         $245.40]
        - [2,          any,                             $196.32,      $392.64,         $392.64]
        - [3,          any,                             $392.64,      $785.28,         $785.28]
        - [4,          any,                             $613.50,     $1227.00,        $1227.00]
        - [6,          any,                            $1227.00,     $2454.00,        $2454.00]
        - [8,          any,                            $1963.20,     $3926.40,        $3926.40]
        - [10,         any,                            $3067.50,     $6135.00,        $6135.00]
        - [12,         any,                            $5276.10,    $10552.20,       $10552.20]
        - [16,         any,                            $7975.50,    $15951.00,       $15951.00]
      sewer_blocks:
        - [block,     area=inside, area=outside, area=mayesville]
        - [0 or more,       $3.95,        $7.91,           $7.91]
      strength_surcharges:
        - [strength,          area=inside, area=outside, area=mayesville]
        - [0 to 600,                $0.00,        $0.00,           $0.00]
        - [over 600 to 800,         $0.48,        $0.48,           $0.48]
        - [over 800 to 1000,        $0.93,        $0.93,           $0.93]
        - [over 1000 to 1200,       $1.34,        $1.34,           $1.34]
        - [over 1200 to 1400,       $1.82,        $1.82,           $1.82]
        - [over 1400 to 1600,       $2.27,        $2.27,           $2.27]
        - [over 1600 to 1800,       $2.76,        $2.76,           $2.76]
        - [over 1800 to 2000,       $3.15,        $3.15,           $3.15]

  - effective: 2029-07-01
    ordinance: Ordinance 2903
    sections:
      water: Attachment A-4 (City Code 98-91)
      sewer: Attachment B-4 (City Code 98-420)
    tables:
      water_minimums:
        - [meter_size, class,                       area=inside, area=outside, area=mayesville]
        - [[5/8, 3/4], any,                              $15.91,       $31.82,          $31.82]
        - [1,          [residential, multi_family],      $23.87,       $47.74,          $47.74]
        - [1,          any,                              $39.78,       $79.56,          $79.56]
        - [1-1/2,      any,                              $79.55,      $159.10,         $159.10]
        - [2,          any,                             $127.28,      $254.56,         $254.56]
        - [3,          any,                             $254.56,      $509.12,         $509.12]
        - [4,          any,                             $397.75,      $795.50,         $795.50]
        - [6,          any,                             $795.50,     $1591.00,        $1591.00]
        - [8,          any,                            $1272.80,     $2545.60,        $2545.60]
        - [10,         any,                            $1988.75,     $3977.50,        $3977.50]
        - [12,         any,                            $3420.65,     $6841.30,        $6841.30]
        - [16,         any,                            $5170.75,    $10341.50,       $10341.50]
      water_blocks:
        - [block,               area=inside, area=outside, area=mayesville]
        - [0 to 25000,                $2.14,        $4.28,           $4.28]
        - [25001 to 50000,            $2.14,        $4.28,           $4.28]
        - [50001 to 1000000,          $2.14,        $4.28,           $4.28]
        - [1000001 to 25000000,       $1.89,        $3.78,           $3.78]
        - [over 25000000,             $1.79,        $3.58,           $3.58]
      wholesale_blocks:
        - [block,        area=inside, area=outside, area=mayesville]
        - [0 to 8000000,       $3.91,        $3.91,           $3.91]
        - [over 8000000,       $4.30,        $4.30,           $4.30]
      sewer_minimums:
        - [meter_size, class,                       area=inside, area=outside, area=mayesville]
        - [[5/8, 3/4], any,                              $26.01,       $52.02,          $52.02]
        - [1,          [residential, multi_family],      $38.88,       $77.76,          $77.76]
        - [1,          any,                              $65.03,      $130.06,         $130.06]
        - [1-1/2,      any,                             $130.05,      $260.10,         $260.10]
        - [2,          any,                             $208.08,      $416.16,         $416.16]
        - [3,          any,                             $416.16,      $832.32,         $832.32]
        - [4,          any,                             $650.25,     $1300.50,        $1300.50]
        - [6,          any,                            $1300.50,     $2601.00,        $2601.00]
        - [8,          any,                            $2080.80,     $4161.60,        $4161.60]
        - [10,         any,                            $3251.25,     $6502.50,        $6502.50]
        - [12,         any,                            $5592.15,    $11184.30,       $11184.30]
        - [16,         any,                            $8453.25,    $16906.50,       $16906.50]
      sewer_blocks:
        - [block,     area=inside, area=outside, area=mayesville]
        - [0 or more,       $4.19,        $8.38,           $8.38]
      strength_surcharges:
        - [strength,          area=inside, area=outside, area=mayesville]
        - [0 to 600,                $0.00,        $0.00,           $0.00]
        - [over 600 to 800,         $0.48,        $0.48,           $0.48]
        - [over 800 to 1000,        $0.93,        $0.93,           $0.93]
        - [over 1000 to 1200,       $1.34,        $1.34,           $1.34]
        - [over 1200 to 1400,       $1.82,        $1.82,           $1.82]
        - [over 1400 to 1600,       $2.27,        $2.27,           $2.27]
        - [over 1600 to 1800,       $2.76,        $2.76,           $2.76]
        - [over 1800 to 2000,       $3.15,        $3.15,           $3.15]

  - effective: 2030-07-01
    ordinance: Ordinance 2903
    sections:
      water: Attachment A-5 (City Code 98-91)
      sewer: Attachment B-5 (City Code 98-420)
    tables:
      water_minimums:
        - [meter_size, class,                       area=inside, area=outside, area=mayesville]
        - [[5/8, 3/4], any,                              $16.86,       $33.72,          $33.72]
        - [1,          [residential, multi_family],      $25.29,       $50.58,          $50.58]
        - [1,          any,                              $42.15,       $84.30,          $84.30]
        - [1-1/2,      any,                              $84.30,      $168.60,         $168.60]
        - [2,          any,                             $134.88,      $269.76,         $269.76]
        - [3,          any,                             $269.76,      $539.52,         $539.52]
        - [4,          any,                             $421.50,      $843.00,         $843.00]
        - [6,          any,                             $843.00,     $1686.00,        $1686.00]
        - [8,          any,                            $1348.80,     $2697.60,        $2697.60]
        - [10,         any,                            $2107.50,     $4215.00,        $4215.00]
        - [12,         any,                            $3624.90,     $7249.80,        $7249.80]
        - [16,         any,                            $5479.50,    $10959.00,       $10959.00]
      water_blocks:
        - [block,               area=inside, area=outside, area=mayesville]
        - [0 to 25000,                $2.27,        $4.54,           $4.54]
        - [25001 to 50000,            $2.27,        $4.54,           $4.54]
        - [50001 to 1000000,          $2.27,        $4.54,           $4.54]
        - [1000001 to 25000000,       $2.00,        $4.00,           $4.00]
        - [over 25000000,             $1.90,        $3.80,           $3.80]
      wholesale_blocks:
        - [block,        area=inside, area=outside, area=mayesville]
        - [0 to 8000000,       $4.54,        $4.54,           $4.54]
        - [over 8000000,       $4.99,        $4.99,           $4.99]
      # $146.10 and $411.12 look like misprints of $137.86 and $441.12. They are billed as printed.
      sewer_minimums:
        - [meter_size, class,                       area=inside, area=outside, area=mayesville]
        - [[5/8, 3/4], any,                              $27.57,       $55.14,          $55.14]
        - [1,          [residential, multi_family],      $41.22,       $82.44,          $82.44]
        - [1,          any,                              $68.93,      $146.10,         $146.10]
        - [1-1/2,      any,                             $137.85,      $275.70,         $275.70]
        - [2,          any,                             $220.56,      $411.12,         $411.12]
        - [3,          any,                             $441.12,      $882.24,         $882.24]
        - [4,          any,                             $689.25,     $1378.50,        $1378.50]
        - [6,          any,                            $1378.50,     $2757.00,        $2757.00]
        - [8,          any,                            $2205.60,     $4411.20,        $4411.20]
        - [10,         any,                            $3446.25,     $6892.50,        $6892.50]
        - [12,         any,                            $5927.55,    $11855.10,       $11855.10]
        - [16,         any,                            $8960.25,    $17920.50,       $17920.50]
      sewer_blocks:
        - [block,     area=inside, area=outside, area=mayesville]
        - [0 or more,       $4.44,        $8.89,           $8.89]
      strength_surcharges:
        - [strength,          area=inside, area=outside, area=mayesville]
        - [0 to 600,                $0.00,        $0.00,           $0.00]
        - [over 600 to 800,         $0.48,        $0.48,           $0.48]
        - [over 800 to 1000,        $0.93,        $0.93,           $0.93]
        - [over 1000 to 1200,       $1.34,        $1.34,           $1.34]
        - [over 1200 to 1400,       $1.82,        $1.82,           $1.82]
        - [over 1400 to 1600,       $2.27,        $2.27,           $2.27]
        - [over 1600 to 1800,       $2.76,        $2.76,           $2.76]
        - [over 1800 to 2000,       $3.15,        $3.15,           $3.15]
