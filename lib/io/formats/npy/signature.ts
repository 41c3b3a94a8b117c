export const NPY_MAGIC = '\x93NUMPY';
