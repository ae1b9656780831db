#!/usr/bin/env bash
# Trains multi-2: recipes/multilingual.sh DATA OUT [FLAG...]. recipes/README.md lists what DATA holds.
set -euo pipefail
DATA=$1 OUT=$2
. "$(dirname "$0")/common.sh"

corpora=(en="$DATA/LibriSpeech/dev-clean" zh-CN="$DATA/cv-zh" de="$DATA/kerstin" de="$DATA/emodb" nl="$DATA/nathalie")
for language in es fr it; do
  corpora+=("$language=$DATA/asterisk/$language")
done
for folder in "$DATA"/omni/*/; do
  language=$(basename "$folder")
  case $language in
    es | fr | de | zh-CN | zh-HK | ja | ar | th) ;;  # the evaluation sets
    fa | ga-IE | ab) ;;                              # the spelling rules do not give their sounds
    *) corpora+=("$language=$folder") ;;
  esac
done
# multi-1 labels the corpora, and en-2's network lends its hidden layers.
alignapi train "${corpora[@]}" "$OUT/multi-2.safetensors" "${shared_flags[@]}" --base multi-1 --start-from en-2 \
  --epochs 14 --description "Any language that can be romanised, with letters as units" "${@:3}"
