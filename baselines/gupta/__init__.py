"""The √n and √k algorithms of Gupta, Hajiaghayi, Nagarajan and Ravi."""
