// The few words in which CUDA C and OpenCL C differ. Every kernel runs in one-dimensional groups of LANES threads.

#ifdef __OPENCL_VERSION__
#define KERNEL __kernel __attribute__((reqd_work_group_size(LANES, 1, 1))) void
#define FUNCTION
#define GLOBAL __global
#define SHARED __local
#define LANE ((int)get_local_id(0))
#define GROUP ((int)get_group_id(0))
#define BARRIER barrier(CLK_LOCAL_MEM_FENCE)
#ifdef cl_khr_fp64
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#define HAS_DOUBLE
#endif
#else
#define KERNEL extern "C" __global__ void
#define FUNCTION __device__
#define GLOBAL
#define SHARED __shared__
#define LANE ((int)threadIdx.x)
#define GROUP ((int)blockIdx.x)
#define BARRIER __syncthreads()
#define HAS_DOUBLE
#endif

#define THREAD (GROUP * LANES + LANE)
#define LOWEST (-3.0e38f)

// Combines every lane's `value` by OP and gives the result to all of them.
#define ADD(a, b) ((a) + (b))
#define REDUCE(OP, value, scratch)                                                          \
    scratch[LANE] = value;                                                                  \
    BARRIER;                                                                                \
    for (int reach = LANES / 2; reach > 0; reach /= 2) {                                    \
        if (LANE < reach) scratch[LANE] = OP(scratch[LANE], scratch[LANE + reach]);         \
        BARRIER;                                                                            \
    }                                                                                       \
    value = scratch[0];                                                                     \
    BARRIER
