"""Where textbook algorithms lose their digits: `study.stability`."""
