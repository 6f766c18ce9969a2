add_library(truetrack_schedule STATIC flight.cpp launcher.cpp png_feed.cpp pool.cpp read_ahead.cpp scheduler.cpp)
target_link_libraries(truetrack_schedule PUBLIC truetrack_pipeline PRIVATE Threads::Threads)
