# SPDX-License-Identifier: GPL-2.0-only
# The work of .ci/layers, which passes the rules in the environment and the
# names of all C files on standard input.
#
# Layers and modules are both graphs, kept as the list of each node's successors.

function complain(text) {
	print text
	failed = 1
}

# Removes each "." and ".." from a path.
function normal(path) {
	path = "/" path "/"
	while (sub(/\/\.\//, "/", path) || sub(/\/[^\/.][^\/]*\/\.\.\//, "/", path))
		;
	return substr(path, 2, length(path) - 2)
}

function folder_of(file) {
	sub(/\/[^\/]*$/, "", file)
	return file
}

function module_of(file) {
	return substr(file, 1, length(file) - 2)
}

function read_layers(root, text,    lines, words, folder, nr_words, i, j) {
	for (i = split(text, lines, "\n"); i; i--) {
		sub(/:/, "", lines[i])
		if (!(nr_words = split(lines[i], words)))
			continue
		folder = normal(root "/" words[1])
		beneath[folder] = ""
		for (j = 2; j <= nr_words; j++)
			beneath[folder] = beneath[folder] " " normal(root "/" words[j])
	}
}

# A shortest way of at least one step, as "FROM -> ... -> TO", or "" if there is none.
function way(graph, from, to,    queue, way_to, successors, head, tail, node, i) {
	way_to[queue[tail = 1] = from] = from
	for (head = 1; head <= tail; head++) {
		node = queue[head]
		for (i = (node in graph) ? split(graph[node], successors) : 0; i; i--) {
			if (successors[i] == to)
				return way_to[node] " -> " to
			if (!(successors[i] in way_to))
				way_to[queue[++tail] = successors[i]] = way_to[node] " -> " successors[i]
		}
	}
	return ""
}

# The project's file that an include names, found as the compiler would, or "".
function resolve(file, name,    places, nr_places, path, i) {
	nr_places = split(folder_of(file) " kmod userspace-tools", places)
	for (i = (name ~ /^"/) ? 1 : 2; i <= nr_places; i++)
		if ((path = normal(places[i] "/" substr(name, 2, length(name) - 2))) in exists)
			return path
	return ""
}

function check_include(place, file, header,    from, to, in_tool) {
	from = folder_of(file)
	to = folder_of(header)
	in_tool = file !~ /^kmod\//
	if ((in_tool || file ~ ENVIRON["shared"]) && header ~ /^kmod\// && header !~ ENVIRON["shared"])
		complain(place ": includes " header ", which the tool does not compile")
	else if (in_tool && header ~ /^kmod\//)
		return
	else if (from != to && (from in beneath) && (to in beneath) && !way(beneath, from, to))
		complain(place ": includes " header ", but " to " is not beneath " from)
}

function read_includes(file,    text, line, header) {
	while ((getline text <file) > 0) {
		line++
		if (!sub(/^[ \t]*#[ \t]*include[ \t]*/, "", text) || !match(text, /^("[^"]*"|<[^>]*>)/))
			continue
		header = resolve(file, substr(text, 1, RLENGTH))
		if (!header || module_of(header) == module_of(file))
			continue
		check_include(file ":" line, file, header)
		includes[module_of(file)] = includes[module_of(file)] " " module_of(header)
	}
	close(file)
}

{
	files[NR] = $0
	exists[$0]
}

END {
	read_layers("kmod", ENVIRON["module_layers"])
	read_layers("userspace-tools", ENVIRON["tool_layers"])
	for (i = 1; i <= NR; i++) {
		folder = folder_of(files[i])
		if (!(folder in beneath) && !seen_folder[folder]++)
			complain(folder ": this folder has no layer; give it one in .ci/layers")
		read_includes(files[i])
	}
	for (i = 1; i <= NR; i++) {
		module = module_of(files[i])
		if (!seen_module[module]++ && (circle = way(includes, module, module)))
			complain(module ": lies on an include circle: " circle)
	}
	exit failed
}
