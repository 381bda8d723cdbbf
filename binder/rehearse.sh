#!/bin/bash
# Runs Binder's steps on the last commit, in a fresh environment, then opens the launch links in Chromium.
#
#   binder/rehearse.sh [FOLDER]
#
# It needs the network, and pytest from mrlab's test environment on PATH. A FOLDER that you name is kept.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
if (($#)); then
  mkdir "$1"
  stage=$(cd "$1" && pwd)
else
  stage=$(mktemp -d)
  trap 'rm -rf "$stage"' EXIT
fi

# On Binder the repository is the home folder.
git clone --quiet "$checkout" "$stage/home"
runtime=$(<"$stage/home/binder/runtime.txt")
"${runtime/-/}" -m venv "$stage/env"
pip=("$stage/env/bin/pip" install --quiet --disable-pip-version-check)

# What repo2docker 2026.4 has installed before it reads binder/. It takes these from conda-forge.
"${pip[@]}" --no-compile notebook==7.4.7 jupyterlab==4.4.9 jupyter_server==2.17.0 jupyterhub==5.4.0 \
  jupyter-resource-usage==1.2.0 jupyter-offlinenotebook==0.3.2 'ipywidgets==8.*'

cd "$stage/home"
"${pip[@]}" --requirement binder/requirements.txt
HOME=$PWD PATH=$stage/env/bin:$PATH bash binder/postBuild

cd "$checkout"
MRLAB_REHEARSAL=$stage MRLAB_REQUIRE_BROWSER=1 pytest tests/setup/test_binder.py
