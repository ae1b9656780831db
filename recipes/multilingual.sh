#!/usr/bin/env bash
# Trains a multilingual model: recipes/multilingual.sh DATA OUT.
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
    es | fr | de | zh-CN) ;;                    # the evaluation sets
    ar | fa | ja | zh-HK | th | ga-IE | ab) ;;  # the spelling rules do not give their sounds
    *) corpora+=("$language=$folder") ;;
  esac
done
# The English network lends its hidden layers; the labels come from a flat start, then from the first network.
alignapi train "${corpora[@]}" "$OUT/multi-first.safetensors" "${shared_flags[@]}" --epochs 1.5 \
  --base en-1
alignapi train "${corpora[@]}" "$OUT/multi.safetensors" "${shared_flags[@]}" --epochs 3 \
  --base "$OUT/multi-first.safetensors" --description "Any language that can be romanised, with letters as units"
