#include "volume/path/context.h"
