# conda env create -f environment.yml
# conda supplies Python; pip installs rtdsm at the versions that it is tested with.
name: rtdsm
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[boe]
