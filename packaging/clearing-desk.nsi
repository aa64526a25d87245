; The Windows installer: for one user, with no administrator. installer.py defines the names that are not set here.

!if /FileExists "${NSISDIR}/Stubs/lzma_solid-amd64-unicode"
  Target amd64-unicode
!else
  Target x86-unicode
!endif
SetCompressor /SOLID lzma
RequestExecutionLevel user
ManifestDPIAware true

!include LogicLib.nsh
!include MUI2.nsh

!define NAME "Clearing Desk"
!define WINDOW "$INSTDIR\clearing-desk-window.exe"
!define COMMAND_LINE "$INSTDIR\clearing-desk.exe"
!define UNINSTALLER "$INSTDIR\uninstall.exe"
!define SHORTCUT "$SMPROGRAMS\${NAME}.lnk"
!define FILE_TYPE "ClearingDesk.Desk"
!define TYPE_KEY "Software\Classes\${FILE_TYPE}"
!define ENDING_KEY "Software\Classes\.desk"
!define APPS_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\ClearingDesk"

Name "${NAME}"
OutFile "${INSTALLER}"
BrandingText "${NAME} ${VERSION}"
InstallDir "$LOCALAPPDATA\Programs\${NAME}"
InstallDirRegKey HKCU "${APPS_KEY}" InstallLocation

VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "${NAME}"
VIAddVersionKey FileDescription "${NAME} installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "MIT licence"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_WELCOMEPAGE_TITLE "Install ${NAME} ${VERSION}"
!define MUI_WELCOMEPAGE_TEXT "It is installed for you alone, and needs no administrator.$\r$\n$\r$\n\
  An earlier version is replaced. Your desks, backups and settings stay as they are."
!define MUI_FINISHPAGE_TEXT "${NAME} is in the Start menu, and a double click opens a .desk file."
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "${NAME} will be removed. Your desks, backups, exports and settings stay."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows lets nobody write to a program that is running. Going on would leave half of one version.
!macro WaitUntilClosed PROGRAM
  ${DoWhile} ${FileExists} "${PROGRAM}"
    ClearErrors
    FileOpen $0 "${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL "${NAME} is open. Close it, then choose Retry." /SD IDCANCEL IDRETRY`
      Abort "${NAME} is open, so nothing was changed."
    ${EndIf}
  ${Loop}
!macroend

!macro TellExplorerOfFileTypes
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section Install
  !insertmacro WaitUntilClosed "${WINDOW}"
  !insertmacro WaitUntilClosed "${COMMAND_LINE}"
  ; Only the earlier version's uninstaller knows its files, and a library left from it could be loaded by mistake.
  ${If} ${FileExists} "${COMMAND_LINE}"
  ${AndIf} ${FileExists} "${UNINSTALLER}"
    ExecWait '"${UNINSTALLER}" /S _?=$INSTDIR'
  ${EndIf}

  SetOutPath "$INSTDIR"
  WriteUninstaller "${UNINSTALLER}"
  File /r "${BUNDLE_FILES}"

  SetOutPath "$DOCUMENTS"  ; the shortcut starts there, so that no desk is saved among the program's files
  CreateShortcut "${SHORTCUT}" "${WINDOW}"

  WriteRegStr HKCU "${TYPE_KEY}" "" "${NAME} file"
  WriteRegStr HKCU "${TYPE_KEY}\DefaultIcon" "" "${WINDOW},0"
  WriteRegStr HKCU "${TYPE_KEY}\shell\open\command" "" '"${WINDOW}" open "%1"'
  ReadRegStr $0 HKCU "${ENDING_KEY}" ""
  ${If} $0 != "${FILE_TYPE}"
    WriteRegStr HKCU "${APPS_KEY}" EarlierFileType $0
  ${EndIf}
  WriteRegStr HKCU "${ENDING_KEY}" "" "${FILE_TYPE}"
  !insertmacro TellExplorerOfFileTypes

  WriteRegStr HKCU "${APPS_KEY}" DisplayName "${NAME}"
  WriteRegStr HKCU "${APPS_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${APPS_KEY}" DisplayIcon "${WINDOW},0"
  WriteRegStr HKCU "${APPS_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${APPS_KEY}" UninstallString '"${UNINSTALLER}"'
  WriteRegStr HKCU "${APPS_KEY}" QuietUninstallString '"${UNINSTALLER}" /S'
  WriteRegDWORD HKCU "${APPS_KEY}" EstimatedSize ${KILOBYTES}
  WriteRegDWORD HKCU "${APPS_KEY}" NoModify 1
  WriteRegDWORD HKCU "${APPS_KEY}" NoRepair 1
SectionEnd

Section Uninstall
  !insertmacro WaitUntilClosed "${WINDOW}"
  !insertmacro WaitUntilClosed "${COMMAND_LINE}"
  !include "${REMOVALS}"
  Delete "${UNINSTALLER}"
  RMDir "$INSTDIR"
  Delete "${SHORTCUT}"

  ; The ending goes back to the program that had it, unless a third has taken it since.
  ReadRegStr $0 HKCU "${ENDING_KEY}" ""
  ReadRegStr $1 HKCU "${APPS_KEY}" EarlierFileType
  ${If} $0 == "${FILE_TYPE}"
    ${If} $1 == ""
      DeleteRegValue HKCU "${ENDING_KEY}" ""
      DeleteRegKey /ifempty HKCU "${ENDING_KEY}"
    ${Else}
      WriteRegStr HKCU "${ENDING_KEY}" "" $1
    ${EndIf}
  ${EndIf}
  DeleteRegKey HKCU "${TYPE_KEY}"
  DeleteRegKey HKCU "${APPS_KEY}"
  !insertmacro TellExplorerOfFileTypes
SectionEnd
