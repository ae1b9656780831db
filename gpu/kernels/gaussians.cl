// Log-likelihoods of Gaussian mixtures, one thread for each frame and state. States are the last axis of every
// parameter, so that neighbouring threads read neighbouring values.

typedef struct {
    float peak, mass;
} LogSum;

FUNCTION LogSum log_add(LogSum sum, float term) {
    float smaller = exp(-fabs(term - sum.peak));
    sum.mass = term > sum.peak ? sum.mass * smaller + 1.0f : sum.mass + smaller;
    sum.peak = fmax(sum.peak, term);
    return sum;
}

// A Gaussian's weighted log-density is its coefficients times (x, x * x, 1).
KERNEL diagonal_gmm(GLOBAL float *scores, GLOBAL const float *features, int frames, int dimension, int states,
                    int mixtures, GLOBAL const float *coefficients) {
    if (THREAD >= frames * states) return;
    GLOBAL const float *x = features + THREAD / states * dimension;
    LogSum sum = {LOWEST, 0.0f};
    for (int m = 0; m < mixtures; m++) {
        GLOBAL const float *c = coefficients + m * (2 * dimension + 1) * states + THREAD % states;
        float term = c[2 * dimension * states];
        for (int d = 0; d < dimension; d++) term += x[d] * (c[d * states] + x[d] * c[(dimension + d) * states]);
        sum = log_add(sum, term);
    }
    scores[THREAD] = sum.peak + log(sum.mass);
}

// `factors` are upper triangles U, where U'U is the inverse covariance.
KERNEL full_gmm(GLOBAL float *scores, GLOBAL const float *features, int frames, int dimension, int states,
                int mixtures, GLOBAL const float *constants, GLOBAL const float *means,
                GLOBAL const float *factors) {
    if (THREAD >= frames * states) return;
    GLOBAL const float *x = features + THREAD / states * dimension;
    int s = THREAD % states;
    LogSum sum = {LOWEST, 0.0f};
    for (int m = 0; m < mixtures; m++) {
        float distance = 0.0f;
        for (int i = 0; i < dimension; i++) {
            GLOBAL const float *row = factors + (m * dimension + i) * dimension * states + s;
            float white = 0.0f;
            for (int j = i; j < dimension; j++)
                white += row[j * states] * (x[j] - means[(m * dimension + j) * states + s]);
            distance += white * white;
        }
        sum = log_add(sum, constants[m * states + s] - 0.5f * distance);
    }
    scores[THREAD] = sum.peak + log(sum.mass);
}

// Modified imputation: each Gaussian scores the point between its mean and the observation that both find likeliest.
KERNEL imputed_gmm(GLOBAL float *scores, GLOBAL const float *features, int frames, int dimension, int states,
                   int mixtures, GLOBAL const float *constants, GLOBAL const float *means,
                   GLOBAL const float *variances, GLOBAL const float *uncertainties) {
    if (THREAD >= frames * states) return;
    int row = THREAD / states * dimension, s = THREAD % states;
    LogSum sum = {LOWEST, 0.0f};
    for (int m = 0; m < mixtures; m++) {
        float distance = 0.0f;
        for (int d = 0; d < dimension; d++) {
            int at = (m * dimension + d) * states + s;
            float pull = (features[row + d] - means[at]) / (variances[at] + uncertainties[row + d]);
            distance += variances[at] * pull * pull;
        }
        sum = log_add(sum, constants[m * states + s] - 0.5f * distance);
    }
    scores[THREAD] = sum.peak + log(sum.mass);
}
