"""The paper's analysis of a known world (Shnayder, Agarwal, Frongillo and Parkes, EC 2016)."""
