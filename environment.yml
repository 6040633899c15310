# conda env create -f environment.yml
# conda supplies Python; pip installs rtdsm at the versions that it is tested with.
# The pinned immutables, which Snakemake needs, has no wheel for Python 3.14.
name: rtdsm
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[boe]
