# The emulated devices come from the present source, and borrow only the installed node's NumPy.
export PYTHONPATH=/check/source/edge:/check/source/sim OPENBLAS_NUM_THREADS=1
exec /opt/baotin/bin/python /check/guest/hardware.py
