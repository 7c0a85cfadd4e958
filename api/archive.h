/* ---- Importing and exporting trees ---- */
