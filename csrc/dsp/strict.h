/* The arithmetic that parity rests on. Every source file that computes with floats includes this first, so
 * that a build with a user's own flags either gives the same bits or stops here. */
#ifndef EBCI_STRICT_H
#define EBCI_STRICT_H

#include <float.h>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || defined(_M_FP_FAST) ||  \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "edgebci needs IEEE arithmetic: compile it without -ffast-math, -Ofast and their parts"
#endif
#if defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16
#error "edgebci needs floats rounded at every step: on 32-bit x86 add -msse2 -mfpmath=sse"
#endif
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "edgebci reads its tables in place, which needs a little-endian processor"
#endif
#if defined(__SIZEOF_INT__) && __SIZEOF_INT__ < 4
#error "edgebci needs a 32-bit processor"
#endif

/* A fused multiply-add rounds once where the table's specification rounds twice. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#pragma GCC optimize("fp-contract=off")
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#else
#pragma STDC FP_CONTRACT OFF
#endif

#endif
