-- Excel for Mac runs in a sandbox, and may start a program only through a script in this folder.
on StartPlanbook(request)
	set AppleScript's text item delimiters to tab
	set {interpreter, commandWords} to text items of request
	set AppleScript's text item delimiters to space
	set wordList to text items of commandWords
	set AppleScript's text item delimiters to ""
	set shellCommand to quoted form of interpreter & " -E -P -m planbook.addin.excel"
	repeat with oneWord in wordList
		set shellCommand to shellCommand & " " & quoted form of (oneWord as text)
	end repeat
	try
		do shell script "test -x " & quoted form of interpreter
	on error
		return "The file is no longer there."
	end try
	do shell script shellCommand & " > /dev/null 2>&1 &"
	return "started"
end StartPlanbook
