# SPDX-License-Identifier: GPL-2.0-only
# #ifdef cannot see a function or a member of an enum, so the compiler is asked.
# A Kbuild file sets these two variables and then includes this file:
#
#   rf-probes   words of the form HEADER:NAME
#   rf-objects  the objects that may include "probes.h"
#
# probes.h defines HAVE_NAME for each NAME that its HEADER declares. A header
# that does not compile at all stops the build; it is not taken for a "no".

rf-compiles = $(CC) $(c_flags) -w -fsyntax-only -include $${probe%:*} -x c -

quiet_cmd_probes = PROBE   $@
      cmd_probes = { echo "/* For Linux $(KERNELRELEASE). */";			\
	for probe in $(rf-probes); do						\
		if echo "typeof($${probe\#*:}) *probe;" | $(rf-compiles) 2>/dev/null; then \
			echo "$(pound)define HAVE_$${probe\#*:}";		\
		else								\
			$(rf-compiles) </dev/null;				\
		fi;								\
	done; rm -f $(depfile); } >$@

$(obj)/probes.h: $(objtree)/include/generated/autoconf.h FORCE
	$(call if_changed,probes)

$(addprefix $(obj)/,$(rf-objects)): $(obj)/probes.h
targets += probes.h
ccflags-y += -I$(obj)
