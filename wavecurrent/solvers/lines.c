/* Sweeps over lines of velocities. The bands of line i are from starts[i] to starts[i + 1]. */

/* left -= the forces of a current that is the same in every layer. */
void subtract_uniform(long lines, long layers, const long *starts, const long *columns,
                      const float *values, const double *current, double *restrict left) {
    for (long i = 0; i < lines; i++)
        for (long b = starts[i]; b < starts[i + 1]; b++)
            for (long k = 0; k < layers; k++)
                left[i * layers + k] -= values[b * layers + k] * current[columns[b]];
}

/* Each line's three diagonals become the multipliers of Thomas's algorithm. */
void factorise(long lines, long layers, double *diagonals) {
    for (long i = 0; i < lines; i++) {
        double *below = diagonals + 3 * i * layers, *middle = below + layers, *above = middle + layers;
        for (long k = 0; k < layers; k++) {
            middle[k] = 1 / (middle[k] - (k ? below[k] * above[k - 1] : 0));
            below[k] *= middle[k];
            above[k] *= middle[k];
        }
    }
}

/* Half of symmetric Gauss-Seidel: the bands are those to earlier lines or, going back, to later
   ones. `left` keeps what they take. `places` are in `flow`, which has a spare number at each end. */
void sweep(long lines, long layers, const long *starts, const long *places, const float *values,
           const double *factors, double *restrict left, double *restrict flow, long back) {
    for (long turn = 0; turn < lines; turn++) {
        const long i = back ? lines - 1 - turn : turn;
        double *force = left + i * layers, *own = flow + i * layers;
        for (long b = starts[i]; b < starts[i + 1]; b++)
            for (long k = 0; k < layers; k++)
                force[k] -= values[b * layers + k] * flow[places[b] + k];
        const double *below = factors + 3 * i * layers, *middle = below + layers, *above = middle + layers;
        double last = 0;
        for (long k = 0; k < layers; k++)
            own[k] = last = force[k] * middle[k] - below[k] * last;
        for (long k = layers - 2; k >= 0; k--)
            own[k] = last = own[k] - above[k] * last;
    }
}

/* Row i of `picked` is the sum of the rows of `values` that the `width` numbers in row i of `rows`
   name. -1 names none. */
void pick(long count, long layers, long width, const long *rows, const double *values,
          float *restrict picked) {
    for (long i = 0; i < count; i++) {
        for (long k = 0; k < layers; k++)
            picked[i * layers + k] = values[rows[i * width] * layers + k];
        for (long j = 1; j < width; j++)
            if (rows[i * width + j] >= 0)
                for (long k = 0; k < layers; k++)
                    picked[i * layers + k] += values[rows[i * width + j] * layers + k];
    }
}
