/* Scale each band by its own factor, and by one of a few profiles over the layers. Also sum it. */
void scale_bands(long bands, long layers, const double *factors, const signed char *kinds,
                 const double *profiles, double *restrict values, double *restrict sums) {
  for (long b = 0; b < bands; b++) {
    const double *profile = profiles + kinds[b] * layers;
    lanes sum = WIDE(0.0);
    ACROSS(k, layers, reduction(+:sum)) {
      const lanes value = LOAD(values[b * layers + k], 1) * LOAD(profile[k], 1) * factors[b];
      STORE(values[b * layers + k], 1, value);
      sum += value;
    }
    sums[b] = TOTAL(sum);
  }
}
