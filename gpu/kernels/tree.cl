// The split search of tree clustering (Pilkington and Zen), one thread for each cluster and question.
// Variances are differences of large sums, so this needs double precision.

#ifdef HAS_DOUBLE

FUNCTION double weighted_log_variance(double sum, double squares, double count, double least) {
    double mean = sum / count;
    return count > 0.0 ? count * log(fmax(squares / count - mean * mean, least)) : 0.0;
}

// Cluster k holds the contexts members[edges[k]] to members[edges[k + 1] - 1].
KERNEL split_gains(GLOBAL double *gains, GLOBAL const double *sums, int dimension,
                   GLOBAL const unsigned int *answers, int questions, GLOBAL const int *members,
                   GLOBAL const int *edges, int clusters, GLOBAL const double *floors, double min_count,
                   double refused) {
    if (THREAD >= clusters * questions) return;
    int cluster = THREAD / questions, question = THREAD % questions;
    double gain = 0.0, yes_count = 0.0, no_count = 0.0;
    for (int d = 0; d < dimension; d++) {
        double yes_sum = 0.0, yes_squares = 0.0, no_sum = 0.0, no_squares = 0.0;
        yes_count = no_count = 0.0;
        for (int i = edges[cluster]; i < edges[cluster + 1]; i++) {
            int context = members[i];
            GLOBAL const double *row = sums + context * (2 * dimension + 1);
            double yes = (answers[context / 32 * questions + question] >> context % 32) & 1, no = 1.0 - yes;
            yes_sum += yes * row[d];
            yes_squares += yes * row[dimension + d];
            yes_count += yes * row[2 * dimension];
            no_sum += no * row[d];
            no_squares += no * row[dimension + d];
            no_count += no * row[2 * dimension];
        }
        gain += weighted_log_variance(yes_sum + no_sum, yes_squares + no_squares, yes_count + no_count, floors[d])
                - weighted_log_variance(yes_sum, yes_squares, yes_count, floors[d])
                - weighted_log_variance(no_sum, no_squares, no_count, floors[d]);
    }
    gains[THREAD] = fmin(yes_count, no_count) >= min_count ? 0.5 * gain : refused;
}

#endif
