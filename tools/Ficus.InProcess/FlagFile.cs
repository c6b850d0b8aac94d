using System.Text.Json;

namespace Ficus.InProcess;

/// <summary>
/// The last flag on disk, so that an app which starts while the gateway is away does not move its users back.
/// </summary>
internal sealed class FlagFile(string folder, Uri route, SeamLog log)
{
    private readonly string _path = Path.Combine(folder, FileNameFor(route));
    private string? _written;

    public SeamFlag? Read(Func<string, SeamFlag?> parse)
    {
        try
        {
            return File.Exists(_path) ? parse(File.ReadAllText(_path)) : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or JsonException)
        {
            log.Warning($"The last flag in {_path} cannot be read: {error.Message}");
            return null;
        }
    }

    public void Write(string text)
    {
        if (text == Interlocked.Exchange(ref _written, text))
        {
            return;
        }

        try
        {
            // Swapped in whole, since another of the app's processes may be reading it.
            var draft = $"{_path}.{Guid.NewGuid():N}";
            Directory.CreateDirectory(folder);
            File.WriteAllText(draft, text);
            if (File.Exists(_path))
            {
                File.Replace(draft, _path, destinationBackupFileName: null);
            }
            else
            {
                File.Move(draft, _path);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            log.Warning($"The flag cannot be kept in {_path}: {error.Message}");
        }
    }

    private static string FileNameFor(Uri route)
    {
        var name = $"{route.Authority}-{route.Segments.Last()}".Replace(':', '-');
        return $"{Uri.EscapeDataString(name)}.json";
    }
}
