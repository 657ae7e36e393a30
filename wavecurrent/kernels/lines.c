/* Operations on arrays that have a line of `layers` numbers for each of `count` columns. */

/* The sum of each line, with a weight for each layer. */
void weighted(long count, long layers, const double *from, double *to, const double *weights) {
  for (long e = 0; e < count; e++) {
    lanes sum = WIDE(0.0);
    ACROSS(k, layers, reduction(+:sum)) sum += LOAD(from[e * layers + k], 1) * LOAD(weights[k], 1);
    to[e] = TOTAL(sum);
  }
}

/* The sum of each line up to each layer. */
void running_sum(long count, long layers, const double *from, double *to) {
  for (long e = 0; e < count; e++) {
    double sum = 0;
    for (long k = e * layers; k < (e + 1) * layers; k++) to[k] = sum += from[k];
  }
}

/* From each line, a new one of `length` numbers, which are those in the layers `picks`. */
void picked(long count, long layers, const double *from, double *to,
            long length, const long *picks) {
  for (long e = 0; e < count; e++)
    for (long i = 0; i < length; i++) to[e * length + i] = from[e * layers + picks[i]];
}
