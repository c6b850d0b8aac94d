using Ficus.Core.Documents;

namespace Ficus.AdminApi.Files;

/// <summary>ficus.yaml on disk, or a small file that it names.</summary>
internal sealed class ConfigFile(string path)
{
    /// <summary>The path as the user gave it, for messages.</summary>
    public string Name { get; } = path;

    public string Directory { get; } = Path.GetDirectoryName(Path.GetFullPath(path)) ?? "/";

    public string FullPath { get; } = Path.GetFullPath(path);

    public bool Exists => File.Exists(FullPath);

    public string ReadText()
    {
        var problems = new Problems();
        return TextFiles.Decode(Read(), problems) ?? throw Refuse(problems);
    }

    /// <summary>Reads just past the size limit, so that a huge file is refused without being read.</summary>
    public byte[] Read()
    {
        try
        {
            using var stream = new FileStream(
                FullPath,
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite | FileShare.Delete
            );
            var length = stream.CanSeek ? stream.Length : long.MaxValue;
            var buffer = new byte[Math.Min(length, TextFiles.MaxBytes + 1)];
            var count = stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
            return buffer[..count];
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new ConfigException($"{Name}: There is no such file.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            var cause = System.IO.Directory.Exists(FullPath) ? "This is a folder, not a file." : error.Message;
            throw new ConfigException($"{Name}: {cause}");
        }
    }

    public string Resolve(string relativePath) => Path.GetFullPath(relativePath, Directory);

    public ConfigException Refuse(Problems problems) =>
        new(string.Join('\n', problems.All.Select(problem => problem.Describe(Name))));
}
