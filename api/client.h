/* ---- File servers ---- */

/* Mounts what a 9P2000.L server exports, at 9p://HOST:PORT or
 * 9p+unix:///PATH, either with ?aname=NAME. sf_unmount ends the connection. */
int sf_connect(const char *address, const struct sf_options *options, struct sf_volume **volume);
