# conda env create -f environment.yml && conda activate lmi-sysid && python -m reproduce
name: lmi-sysid
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - clarabel>=0.11
  - control>=0.10
  - cvxopt>=1.3
  - h5py>=3.11
  - joblib>=1.5
  - matplotlib-base>=3.9
  - numpy>=2.1
  - pandas>=3.1
  - pillow>=10
  - python-calamine>=0.11
  - scipy>=1.15
  - threadpoolctl>=3.5
  - tqdm>=4.66
  # for `python -m reproduce test`
  - hypothesis>=6.100
  - openpyxl>=3.1
  - pytest>=8
  - pytest-xdist>=3.5
  - pyyaml>=6
  - pip
  - pip:
      - picos>=2.6
      - mosek>=10  # Optional, and used only if it is licensed.
