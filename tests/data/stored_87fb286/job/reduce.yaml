jobs:
  - reduce_sectors:
      reduce: [{topologies: [bubble], sectors: [3], r: 4, s: 0}]
      select_integrals: {select_mandatory_list: [[bubble, list]]}
      preferred_masters: preferred
      run_initiate: true
      run_triangular: true
      run_back_substitution: true
