# conda env create -f environment.yml && conda activate lmi-sysid && reproduce
name: lmi-sysid
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - clarabel>=0.11
  - control>=0.10
  - cvxopt>=1.3.1
  - h5py>=3.11
  - joblib>=1.5
  - matplotlib-base>=3.9
  - numpy>=2.1
  - pandas>=2.2.3
  - pillow>=10
  - python-calamine>=0.3.1
  - scipy>=1.15
  - threadpoolctl>=3.5
  - tqdm>=4.66
  # for `python -m reproduce test`
  - hypothesis>=6.100
  - openpyxl>=3.1
  - pytest>=8
  - pytest-xdist>=3.5
  - pyyaml>=6
  - ipykernel>=6.29
  - nbclient>=0.10
  - nbformat>=5.10
  - pip
  - pip:
      - picos>=2.6.0
      # Optional, and asked for only where they have wheels, so that they cannot stop the install.
      # MOSEK is used if it is licensed; mat-io reads MATLAB's tables and timeseries.
      - mosek>=10; python_version < '3.15' and (platform_machine == 'AMD64' or (sys_platform == 'linux' and platform_machine == 'x86_64') or (sys_platform == 'darwin' and platform_machine == 'arm64'))
      - mat-io>=1.0.2; python_version < '3.14' and (platform_machine == 'AMD64' or (sys_platform == 'linux' and platform_machine == 'x86_64') or (sys_platform == 'darwin' and platform_machine == 'arm64'))
      # lmi-sysid itself, with the commands sysid and reproduce.
      - .
