//! Age at onset in families found through a patient (Zhong and Cook 2017).
