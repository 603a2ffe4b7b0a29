"""HiGHS as a command, which its Python package lacks: FILE SECONDS GAP."""

import sys

import highspy

if __name__ == "__main__":
    highs = highspy.Highs()
    if highs.readModel(sys.argv[1]) == highspy.HighsStatus.kError:
        sys.exit(f"HiGHS cannot read {sys.argv[1]}")
    highs.setOptionValue("time_limit", float(sys.argv[2]))
    highs.setOptionValue("mip_rel_gap", float(sys.argv[3]))
    print("Model loaded", flush=True)
    highs.run()
