namespace Ficus.Testing;

internal sealed class TempFolder(string? parent = null) : IDisposable
{
    public string Root { get; } =
        (
            parent is null
                ? Directory.CreateTempSubdirectory("ficus-test-")
                : Directory.CreateDirectory(Path.Combine(parent, $"{Guid.NewGuid():N}"))
        ).FullName;

    public string this[string name] => Path.Combine(Root, name);

    /// <summary>Writes by renaming, so that a watcher never sees half a file however slow the machine.</summary>
    public string Write(string name, string text)
    {
        File.WriteAllText(this[name + ".new"], text);
        File.Move(this[name + ".new"], this[name], overwrite: true);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
