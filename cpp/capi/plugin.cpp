#include "plugin.hpp"

#include "esmc2.h"

extern "C" ESMC2_API const esmc2::capi::Plugin esmc2_plugin{&esmc2::engine::make_seir,
                                                            &esmc2::engine::stratified_resample};
