/* Gauss-Seidel sweeps over the bins of wave direction, each in its own upwind order of the cells.
   Arrays of values have a row for each bin, with a spare row of zeros before and after. */

#include <stdlib.h>

/* One cell's equation in one bin, divided by its diagonal. */
typedef struct {
    int cell, neighbour[3];
    float weight[3], below, above, inverse;
} Equation;

/* Write each bin's equations so that a cell follows the neighbours that send it waves. A loop of
   such cells, as round a periodic mesh, is cut where the search meets it.

   `bands` has six for each cell: the rows of `values` that join it to its neighbours, to the bins
   below and above, and to itself. -1 stands for none. `back` has the neighbours' bands to it. */
void arrange(long cells, long bins, const long *neighbours, const long *bands, const long *back,
             const double *values, const double *extra_diagonal, Equation *equations) {
    Equation *unordered = malloc(cells * bins * sizeof(Equation));
    unsigned char *upwind = malloc(cells * bins), *seen = malloc(cells);
    int *stack = malloc(cells * sizeof(int));
    for (long i = 0; i < cells; i++)
        for (long k = 0; k < bins; k++) {
            double row[6];
            for (int j = 0; j < 6; j++)
                row[j] = bands[6 * i + j] < 0 ? 0 : values[bands[6 * i + j] * bins + k];
            const double inverse = 1 / (row[5] + extra_diagonal[i * bins + k]);
            Equation own = {i, {0}, {0}, row[3] * inverse, row[4] * inverse, inverse};
            unsigned char senders = 0;
            for (int j = 0; j < 3; j++) {
                own.neighbour[j] = neighbours[3 * i + j];
                own.weight[j] = row[j] * inverse;
                if (back[3 * i + j] >= 0 && row[j] < values[back[3 * i + j] * bins + k])
                    senders |= 1 << j;
            }
            unordered[k * cells + i] = own;
            upwind[k * cells + i] = senders;
        }
    for (long k = 0; k < bins; k++) {
        const Equation *from = unordered + k * cells;
        Equation *to = equations + k * cells;
        for (long i = 0; i < cells; i++)
            seen[i] = 0;
        for (long root = 0; root < cells; root++) {
            long top = 0;
            if (!seen[root])
                seen[stack[top++] = root] = 1;
            while (top) {
                const int i = stack[top - 1];
                int j = 0;
                while (j < 3 && !(upwind[k * cells + i] >> j & 1 && !seen[from[i].neighbour[j]]))
                    j++;
                if (j < 3)
                    seen[stack[top++] = from[i].neighbour[j]] = 1;
                else
                    *to++ = from[stack[--top]];
            }
        }
    }
    free(unordered), free(upwind), free(seen), free(stack);
}

/* Sweep the bins from the first to the last, and back: refraction turns waves both ways.
   `sums` gets the squares of the changes on the way back, and those of the answer. */
void sweep(long cells, long bins, const Equation *equations, const double *right, double *answer,
           double *sums) {
    sums[0] = sums[1] = 0;
    for (long turn = 0; turn < 2 * bins - 1; turn++) {
        const long k = turn < bins ? turn : 2 * bins - 2 - turn;
        double *x = answer + (k + 1) * cells, changes = 0, squares = 0;
        for (const Equation *e = equations + k * cells; e < equations + (k + 1) * cells; e++) {
            double value = e->inverse * right[(k + 1) * cells + e->cell];
            value -= e->below * x[e->cell - cells] + e->above * x[e->cell + cells];
            for (int j = 0; j < 3; j++)
                value -= e->weight[j] * x[e->neighbour[j]];
            changes += (value - x[e->cell]) * (value - x[e->cell]);
            squares += value * value;
            x[e->cell] = value;
        }
        if (turn >= bins - 1)
            sums[0] += changes, sums[1] += squares;
    }
}
