/* Scale each band by its own factor, and by one of a few profiles over the layers. Also sum it. */
void scale_bands(long bands, long layers, const double *factors, const signed char *kinds,
                 const double *profiles, double *restrict values, double *restrict sums) {
    for (long b = 0; b < bands; b++) {
        const double *profile = profiles + kinds[b] * layers;
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (long k = 0; k < layers; k++)
            sum += values[b * layers + k] *= factors[b] * profile[k];
        sums[b] = sum;
    }
}
