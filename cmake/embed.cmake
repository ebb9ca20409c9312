# Writes the files under LIB into OUTPUT, as the table of src/compiler/built_in.h.

file(GLOB_RECURSE names RELATIVE "${LIB}" "${LIB}/*")
set(text "#include \"compiler/built_in.h\"\n\n")
set(table "")
set(index 0)
foreach(name IN LISTS names)
  file(READ "${LIB}/${name}" hex HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${hex}")
  string(APPEND text "static const uint8_t file${index}[] = {${bytes}0};\n")
  string(APPEND table
         "    {\"${name}\", file${index}, sizeof file${index} - 1},\n")
  math(EXPR index "${index} + 1")
endforeach()
file(WRITE "${OUTPUT}"
     "${text}\nconst input built_in_files[] = {\n${table}    {0, 0, 0}};\n")
