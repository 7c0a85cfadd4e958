/* ---- The message store ---- */
