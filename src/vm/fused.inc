// The handlers of the fused instructions: a part of the loop in interpret.c.
// Each gives the same result as the plain instructions that it stands for.

OP(ADD_K, A.u = B.u + U32(3))
OP(SUB_FROM_K, A.u = U32(3) - B.u)
OP(MUL_K, A.u = B.u * U32(3))
OP(AND_K, A.u = B.u & U32(3))
OP(OR_K, A.u = B.u | U32(3))
OP(XOR_K, A.u = B.u ^ U32(3))
OP(SHL_K, A.u = B.u << COUNT(3))
OP(SHR_K, A.u = mote_shift_right(B.i, COUNT(3)))
OP(USHR_K, A.u = B.u >> COUNT(3))
OP(DIV_K, A.u = mote_divide_by_inverse(B.i, U32(3), pc[7]))
OP(MOD_K, A.u = B.u - mote_divide_by_inverse(B.i, U32(3), pc[7]) * U32(8))

OP(MUL_ADD, A.u = B.u * C.u + D.u)
OP(MULK_ADD, A.u = B.u * U32(4) + C.u)
OP(MULK_ADDK, A.u = B.u * U32(3) + U32(7))
OP(ADD_ADD, A.u = B.u + C.u + D.u)
OP(ADD_ANDK, A.u = (B.u + C.u) & U32(4))
OP(XOR_ANDK, A.u = (B.u ^ C.u) & U32(4))
OP(ANDK_ADD, A.u = (B.u & U32(4)) + C.u)
OP(SHLK_XOR, A.u = B.u << COUNT(4) ^ C.u)
OP(SHLK_OR, A.u = B.u << COUNT(4) | C.u)
OP(USHRK_XOR, A.u = B.u >> COUNT(4) ^ C.u)
OP(USHRK_ANDK, A.u = B.u >> COUNT(3) & U32(4))
OP(SELECT,
   uint32_t mask = 0 - (uint32_t)((D.u & U32(5)) != 0);
   A.u = C.u ^ ((B.u ^ C.u) & mask))
OP(ADD_TO, VARIABLE(2).u += A.u)

BRANCH(JEQ_K, A.i == I32(2))
BRANCH(JNE_K, A.i != I32(2))
BRANCH(JLT_K, A.i < I32(2))
BRANCH(JGE_K, A.i >= I32(2))
BRANCH(JANY, A.u & U32(2))
BRANCH(JNONE, !(A.u & U32(2)))
BRANCH(LOOP_K, (int32_t)++A.u < I32(2))
BRANCH(STEP, A.u += B.u, A.i < C.i)
BRANCH(STEP_LE, A.u += B.u, A.i <= C.i)
BRANCH(STEP_DOWN, (int32_t)(A.u += (uint32_t)I8(2)) >= I8(3))

OP(LOAD_FIELD, ELEMENT(mote_cell, pc[3]); A = *element)
OP(STORE_FIELD, ELEMENT(mote_cell, pc[3]); *element = A)
OP(LOAD_NEAR, ELEMENT(mote_cell, C.u + (uint32_t)I8(4)); A = *element)
OP(STORE_NEAR, ELEMENT(mote_cell, C.u + (uint32_t)I8(4)); *element = A)
OP(LOAD_SUM, ELEMENT(mote_cell, C.u + D.u); A = *element)
OP(STORE_SUM, ELEMENT(mote_cell, C.u + D.u); *element = A)

OP(READ, FIXED_ELEMENT(mote_cell, B.u + (uint32_t)I8(3)); A = *element)
OP(WRITE, FIXED_ELEMENT(mote_cell, B.u + (uint32_t)I8(3)); *element = A)
OP(READ_SUM, FIXED_ELEMENT(mote_cell, B.u + C.u); A = *element)
OP(WRITE_SUM, FIXED_ELEMENT(mote_cell, B.u + C.u); *element = A)
OP(READ_BYTE, FIXED_ELEMENT(uint8_t, B.u + (uint32_t)I8(3)); A.u = *element)
OP(WRITE_BYTE,
   FIXED_ELEMENT(uint8_t, B.u + (uint32_t)I8(3)); *element = (uint8_t)A.u)

#if MOTE_FLOATS
BRANCH(FJLT, A.f < B.f)
BRANCH(FJLE, A.f <= B.f)
BRANCH(FJNLT, !(A.f < B.f))
BRANCH(FJNLE, !(A.f <= B.f))
BRANCH(FJEQ, A.f == B.f)
BRANCH(FJNE, A.f != B.f)

// A processor's own multiply-add rounds once, and so gives another result. No
// compiler can use it on a product that is volatile.
#if defined(__FP_FAST_FMAF) || defined(__ARM_FEATURE_FMA) || defined(__XTENSA__)
#define PRODUCT volatile float product = B.f * C.f
#else
#define PRODUCT float product = B.f * C.f
#endif
OP(FMUL_ADD, PRODUCT; A.f = product + D.f)
OP(FMUL_SUB, PRODUCT; A.f = product - D.f)
OP(FSUB_MUL, PRODUCT; A.f = D.f - product)
#endif
