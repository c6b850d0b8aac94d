using System.Security.AccessControl;
using System.Security.Principal;

namespace Ficus.AdminApi.Files;

internal static class PrivateFiles
{
    // The permissions are set as the file is created, so that it is never readable by others, not even for a moment.
    public static FileStream Create(string path)
    {
        if (!OperatingSystem.IsWindows())
        {
            return new(
                path,
                new FileStreamOptions
                {
                    Mode = FileMode.CreateNew,
                    Access = FileAccess.Write,
                    UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite,
                }
            );
        }

        var security = new FileSecurity();
        security.SetAccessRuleProtection(isProtected: true, preserveInheritance: false);
        security.AddAccessRule(
            new(WindowsIdentity.GetCurrent().User!, FileSystemRights.FullControl, AccessControlType.Allow)
        );
        return new FileInfo(path).Create(
            FileMode.CreateNew,
            FileSystemRights.Write,
            FileShare.None,
            bufferSize: 4096,
            FileOptions.None,
            security
        );
    }
}
