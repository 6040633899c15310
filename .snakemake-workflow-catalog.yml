usage:
  mandatory-flags:
    desc: >-
      Every rule calls the rtdsm library, so install it beside Snakemake first: `pip install .` in a
      checkout, or `pip install git+URL` with this repository's address.
    flags: ""
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
