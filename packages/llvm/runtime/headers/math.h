#ifndef _AFTERIMAGE_MATH_H
#define _AFTERIMAGE_MATH_H

#define M_E 2.7182818284590452354
#define M_LN2 0.69314718055994530942
#define M_PI 3.14159265358979323846
#define HUGE_VAL __builtin_huge_val()
#define INFINITY __builtin_inff()
#define NAN __builtin_nanf("")
#define isfinite(x) __builtin_isfinite(x)
#define isinf(x) __builtin_isinf(x)
#define isnan(x) __builtin_isnan(x)
#define signbit(x) __builtin_signbit(x)

double fabs(double), floor(double), ceil(double), trunc(double), round(double), rint(double);
double sqrt(double), cbrt(double), exp(double), exp2(double), log(double), log2(double), log10(double);
double sin(double), cos(double), tan(double), asin(double), acos(double), atan(double), atan2(double, double);
double pow(double, double), fmod(double, double), hypot(double, double), fmin(double, double), fmax(double, double);
double ldexp(double, int), frexp(double, int *), modf(double, double *);
long lround(double);
float fabsf(float), floorf(float), ceilf(float), roundf(float), sqrtf(float), expf(float), logf(float), log2f(float);
float powf(float, float);

#endif
