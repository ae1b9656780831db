#!/usr/bin/env bash
# Trains en-1: recipes/english.sh DATA OUT. recipes/README.md lists what DATA holds.
set -euo pipefail
DATA=$1 OUT=$2
. "$(dirname "$0")/common.sh"

corpora=("$DATA/LibriSpeech" "$DATA/cv-en" "$DATA/so762")
# The first network relabels the corpora for the second, better than the flat-start GMM could.
alignapi train "${corpora[@]}" "$OUT/en-first.safetensors" "${shared_flags[@]}" --epochs 2.5
alignapi train "${corpora[@]}" "$OUT/en-1.safetensors" "${shared_flags[@]}" --epochs 7 \
  --base "$OUT/en-first.safetensors" --description "English, with ARPAbet phones"
