// Samples to features. gpu/plans.py says what the tables mean.

FUNCTION float mirrored(GLOBAL const float *samples, int size, int index) {
    if (index < 0) index = -1 - index;
    index %= 2 * size;
    return samples[min(index, 2 * size - 1 - index)];
}

// One group a frame: framing, a real FFT by a complex one of half the size, and the filter bank.
KERNEL band_energies(GLOBAL float *energies, GLOBAL const float *samples, int size, int origin, int hop,
                     int remove_mean, float preemphasis, GLOBAL const float *window, int span, int power,
                     GLOBAL const float *twiddles, GLOBAL const int *reversal, int bins,
                     GLOBAL const int *first_bins, GLOBAL const int *bounds, GLOBAL const float *weights,
                     GLOBAL const float *floors, int bands) {
    SHARED float re[MOST_BINS], im[MOST_BINS], spectrum[MOST_BINS], scratch[LANES];
    int start = origin + GROUP * hop;

    float total = 0.0f;
    for (int n = LANE; n < span; n += LANES) total += mirrored(samples, size, start + n);
    REDUCE(ADD, total, scratch);
    float offset = remove_mean ? (1.0f - preemphasis) * total / span : 0.0f;

    for (int n = LANE; n < 2 * bins; n += LANES) {
        float value = 0.0f;
        if (n < span) {
            float before = mirrored(samples, size, start + max(n - 1, 0));
            value = FULL_SCALE * window[n] * (mirrored(samples, size, start + n) - preemphasis * before - offset);
        }
        if (n & 1) im[reversal[n / 2]] = value;
        else re[reversal[n / 2]] = value;
    }
    BARRIER;

    for (int gap = 1; gap < bins; gap *= 2) {
        for (int pair = LANE; pair < bins / 2; pair += LANES) {
            int k = pair & (gap - 1), a = 2 * pair - k, b = a + gap, turn = k * (bins / gap);
            float c = twiddles[2 * turn], s = twiddles[2 * turn + 1];
            float turned_re = re[b] * c - im[b] * s, turned_im = re[b] * s + im[b] * c;
            re[b] = re[a] - turned_re;
            im[b] = im[a] - turned_im;
            re[a] += turned_re;
            im[a] += turned_im;
        }
        BARRIER;
    }

    for (int k = LANE; k < bins; k += LANES) {
        int j = (bins - k) & (bins - 1);
        float c = twiddles[2 * k], s = twiddles[2 * k + 1];
        float odd_re = im[k] + im[j], odd_im = re[j] - re[k];
        float x = re[k] + re[j] + odd_re * c - odd_im * s, y = im[k] - im[j] + odd_re * s + odd_im * c;
        float square = 0.25f * (x * x + y * y);
        spectrum[k] = power ? square : sqrt(square);
    }
    BARRIER;

    for (int band = LANE; band < bands; band += LANES) {
        float energy = 0.0f;
        for (int i = bounds[band]; i < bounds[band + 1]; i++)
            energy += weights[i] * spectrum[first_bins[band] + i - bounds[band]];
        energies[GROUP * bands + band] = fmax(energy, floors[band]);
    }
}

KERNEL compress(GLOBAL float *result, GLOBAL const float *energies, int size, float exponent) {
    if (THREAD < size) result[THREAD] = exponent == 0.0f ? log(energies[THREAD]) : pow(energies[THREAD], exponent);
}

// One thread a frame: Levinson-Durbin, then the all-pole model's cepstrum.
KERNEL all_pole_cepstra(GLOBAL float *result, GLOBAL const float *autocorrelations, int frames, int order,
                        GLOBAL const float *lifter, int cepstra) {
    if (THREAD >= frames) return;
    GLOBAL const float *r = autocorrelations + THREAD * (order + 1);
    GLOBAL float *cepstrum = result + THREAD * cepstra;
    float predictor[MOST_LAGS], error = r[0];
    for (int i = 1; i <= order; i++) {
        float residue = r[i];
        for (int j = 1; j < i; j++) residue -= predictor[j] * r[i - j];
        float reflection = fmin(fmax(residue / error, -0.9999f), 0.9999f);
        for (int j = 1; j <= i / 2; j++) {
            float low = predictor[j], high = predictor[i - j];
            predictor[j] = low - reflection * high;
            predictor[i - j] = high - reflection * low;
        }
        predictor[i] = reflection;
        error *= 1.0f - reflection * reflection;
    }
    cepstrum[0] = log(error);
    for (int n = 1; n < cepstra; n++) {
        float total = 0.0f;
        for (int i = 1; i < n && i <= order; i++) total += (n - i) * predictor[i] * cepstrum[n - i];
        cepstrum[n] = (n <= order ? predictor[n] : 0.0f) + total / n;
    }
    for (int n = 0; n < cepstra; n++) cepstrum[n] *= lifter[n];
}

KERNEL loudness_weights(GLOBAL float *weights, GLOBAL const float *levels, int frames, float noise_floor,
                        int radius, float fade) {
    int t = THREAD;
    if (t >= frames) return;
    float peak = LOWEST;
    for (int u = max(t - radius, 0); u <= min(t + radius, frames - 1); u++) peak = fmax(peak, levels[u]);
    weights[t] = fmin(fmax(2.0f - (peak - levels[t]) / fade, 0.0f), 1.0f)
                 * fmin(fmax(levels[t] - noise_floor, 0.0f), 1.0f);
}

// The weight, mean and scatter of each column over CHUNK frames, so that long windows are cheap.
KERNEL chunk_statistics(GLOBAL float *statistics, GLOBAL const float *values, GLOBAL const float *weights,
                        int chunks, int width, float least_weight) {
    if (THREAD >= chunks * width) return;
    int first = THREAD / width * CHUNK, d = THREAD % width;
    float total = 0.0f, mean = 0.0f, scatter = 0.0f;
    for (int u = first; u < first + CHUNK; u++) {
        float weight = weights[u] + least_weight, away = values[u * width + d] - mean;
        float earlier = total;
        total += weight;
        mean += away * (weight / total);
        scatter += away * away * weight * earlier / total;
    }
    statistics[3 * THREAD] = total;
    statistics[3 * THREAD + 1] = mean;
    statistics[3 * THREAD + 2] = scatter;
}

// Sums are taken about the frame's own value, which keeps single precision enough.
KERNEL normalise(GLOBAL float *result, GLOBAL const float *values, GLOBAL const float *weights,
                 GLOBAL const float *statistics, int frames, int width, int radius, float least_weight,
                 int scale, float variance_floor) {
    if (THREAD >= frames * width) return;
    int t = THREAD / width, d = THREAD % width, end = min(t + radius + 1, frames);
    float total = 0.0f, sum = 0.0f, squares = 0.0f;
    for (int u = max(t - radius, 0); u < end;) {
        float weight, away;
        if (u % CHUNK == 0 && u + CHUNK <= end) {
            GLOBAL const float *chunk = statistics + 3 * (u / CHUNK * width + d);
            weight = chunk[0];
            away = values[THREAD] - chunk[1];
            squares += chunk[2];
            u += CHUNK;
        } else {
            weight = weights[u] + least_weight;
            away = values[THREAD] - values[u * width + d];
            u++;
        }
        total += weight;
        sum += weight * away;
        squares += weight * away * away;
    }
    float centred = sum / total, variance = fmax(squares / total - centred * centred, 0.0f);
    result[THREAD] = scale ? centred / sqrt(variance + variance_floor) : centred;
}

// Copies each row of `values` and appends the regression slope of its last `added` columns.
KERNEL append_deltas(GLOBAL float *result, GLOBAL const float *values, int frames, int width, int added,
                     int window) {
    if (THREAD >= frames * (width + added)) return;
    int t = THREAD / (width + added), d = THREAD % (width + added);
    if (d < width) {
        result[THREAD] = values[t * width + d];
        return;
    }
    float slope = 0.0f;
    for (int k = 1; k <= window; k++)
        slope += k * (values[min(t + k, frames - 1) * width + d - added] - values[max(t - k, 0) * width + d - added]);
    result[THREAD] = 3.0f * slope / (window * (window + 1) * (2 * window + 1));
}
