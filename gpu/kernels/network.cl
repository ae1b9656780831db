// Matrix products and the time-delay MLP. Matrices are row-major.

// Each group makes a TILE x TILE piece of the product, and each of its 8 x 8 threads 4 x 4 values of that.
KERNEL multiply(GLOBAL float *product, GLOBAL const float *left, GLOBAL const float *right, int rows, int inner,
                int columns) {
    SHARED float lefts[TILE][TILE + 1], rights[TILE][TILE];
    int across = (columns + TILE - 1) / TILE;
    int top = GROUP / across * TILE, side = GROUP % across * TILE, y = LANE / 8, x = LANE % 8;
    float sums[4][4] = {{0.0f}};
    for (int base = 0; base < inner; base += TILE) {
        for (int cell = LANE; cell < TILE * TILE; cell += LANES) {
            int i = cell / TILE, j = cell % TILE;
            lefts[i][j] = top + i < rows && base + j < inner ? left[(top + i) * inner + base + j] : 0.0f;
            rights[i][j] = base + i < inner && side + j < columns ? right[(base + i) * columns + side + j] : 0.0f;
        }
        BARRIER;
        for (int k = 0; k < TILE; k++)
            for (int i = 0; i < 4; i++)
                for (int j = 0; j < 4; j++) sums[i][j] += lefts[y + 8 * i][k] * rights[k][x + 8 * j];
        BARRIER;
    }
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++) {
            int row = top + y + 8 * i, column = side + x + 8 * j;
            if (row < rows && column < columns) product[row * columns + column] = sums[i][j];
        }
}

// Row n of the result joins rows first + n * stride + offsets of `values`; those outside it are zero.
KERNEL splice(GLOBAL float *result, GLOBAL const float *values, int rows, int width, GLOBAL const int *offsets,
              int taps, int first, int stride, int steps) {
    if (THREAD >= steps * taps * width) return;
    int piece = THREAD / width, row = first + piece / taps * stride + offsets[piece % taps];
    result[THREAD] = row >= 0 && row < rows ? values[row * width + THREAD % width] : 0.0f;
}

KERNEL add_rectified(GLOBAL float *hidden, GLOBAL const float *products, GLOBAL const float *bias, int size,
                     int width, int is_first) {
    if (THREAD < size)
        hidden[THREAD] = (is_first ? 0.0f : hidden[THREAD]) + fmax(products[THREAD] + bias[THREAD % width], 0.0f);
}

// One group a frame. `bias` covers the `stride` frames of one step.
KERNEL log_softmax(GLOBAL float *scores, GLOBAL const float *products, GLOBAL const float *bias,
                   GLOBAL const float *log_priors, int states, int stride) {
    SHARED float scratch[LANES];
    GLOBAL const float *row = products + GROUP * states;
    GLOBAL const float *shift = bias + GROUP % stride * states;
    float peak = LOWEST, mass = 0.0f;
    for (int s = LANE; s < states; s += LANES) peak = fmax(peak, row[s] + shift[s]);
    REDUCE(fmax, peak, scratch);
    for (int s = LANE; s < states; s += LANES) mass += exp(row[s] + shift[s] - peak);
    REDUCE(ADD, mass, scratch);
    for (int s = LANE; s < states; s += LANES)
        scores[GROUP * states + s] = row[s] + shift[s] - peak - log(mass) - log_priors[s];
}
