using Ficus.AdminApi.Files;
using Ficus.Cli.Output;

namespace Ficus.Cli.Setup;

/// <summary>The JSON Schema that editors read, written beside the configuration file.</summary>
internal static class SchemaFile
{
    public const string Name = "ficus.schema.json";

    /// <summary>The configuration works without its schema, so a problem here is a warning and not a failure.</summary>
    public static void AddIfMissing(Terminal terminal, ConfigFile file)
    {
        var path = PathBeside(file);
        var schema = ReadEmbedded();
        try
        {
            if (!File.Exists(path))
            {
                Write(terminal, path, schema);
            }
            else if (!File.ReadAllBytes(path).SequenceEqual(schema))
            {
                // Another file in this folder may rely on it, for another version of Ficus.
                terminal.ErrorLine(
                    $"{path} is not this version's schema, and was left as it is. "
                        + "'ficus init --schema-only' replaces it."
                );
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            terminal.ErrorLine($"{path} cannot be written: {error.Message}");
        }
    }

    public static void Replace(Terminal terminal, ConfigFile file)
    {
        var path = PathBeside(file);
        try
        {
            Write(terminal, path, ReadEmbedded());
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CommandException(ExitCode.BadUsage, $"{path} cannot be written: {error.Message}");
        }
    }

    private static void Write(Terminal terminal, string path, byte[] schema)
    {
        File.WriteAllBytes(path, schema);
        terminal.Line($"Wrote {path}, which lets editors complete and check the keys.");
    }

    private static string PathBeside(ConfigFile file) => Path.Join(Path.GetDirectoryName(file.Name), Name);

    private static byte[] ReadEmbedded()
    {
        using var resource = typeof(SchemaFile).Assembly.GetManifestResourceStream(Name)!;
        var schema = new byte[resource.Length];
        resource.ReadExactly(schema);
        return schema;
    }
}
