using System.Text;
using Ficus.Cli.Offline.Inputs;
using Ficus.Cli.Output;
using Ficus.Core.Text;
using Microsoft.OpenApi;
using Microsoft.OpenApi.Reader;

namespace Ficus.Cli.Offline.Discovering;

/// <summary>
/// The operations of an OpenAPI 2 or 3 document, in JSON or YAML. References to other files and addresses are not
/// followed.
/// </summary>
internal static class OpenApiFile
{
    private const int MaxBytes = 32 * 1024 * 1024;
    private const int MaxCauseLength = 300;

    /// <returns>Each path begins with that of its first server.</returns>
    public static List<Operation> Read(InputFile file)
    {
        var settings = new OpenApiReaderSettings { RuleSet = ValidationRuleSet.GetEmptyRuleSet() };
        settings.AddYamlReader();
        var isJson = file.IsJson;
        var text = Encoding.UTF8.GetString(file.ReadToEnd(MaxBytes));
        ReadResult result;
        try
        {
            result = OpenApiDocument.Parse(text, isJson ? "json" : "yaml", settings);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // The library has no exception type of its own for a document that it cannot parse.
            throw Refuse(file, error.Message);
        }

        if (result.Document?.Paths is not { Count: > 0 } paths)
        {
            throw Refuse(file, result.Diagnostic?.Errors.FirstOrDefault()?.Message ?? "It has no paths.");
        }

        if (paths.FirstOrDefault(path => path.Value.Operations is not { Count: > 0 }) is { Key: { } empty })
        {
            throw Refuse(
                file,
                $"No operation is found under {UserText.Quote(empty)}. "
                    + "Bundle what it takes from other files or by '<<' into it, or remove it."
            );
        }

        List<Operation> operations = [];
        foreach (var (path, item) in paths)
        {
            foreach (var (method, operation) in item.Operations!)
            {
                var server = operation.Servers?.FirstOrDefault()
                    ?? item.Servers?.FirstOrDefault()
                    ?? result.Document.Servers?.FirstOrDefault();
                var fullPath = $"{BasePathOf(server ?? new())}/{path.TrimStart('/')}";
                operations.Add(
                    new(method.Method.ToUpperInvariant(), fullPath, operation.OperationId, operation.Deprecated)
                );
            }
        }

        return operations;
    }

    private static string BasePathOf(OpenApiServer server)
    {
        var url = server.Url ?? "";
        foreach (var (name, variable) in server.Variables?.AsEnumerable() ?? [])
        {
            url = url.Replace($"{{{name}}}", variable.Default, StringComparison.Ordinal);
        }

        IEnumerable<string> segments = url.Split('/', StringSplitOptions.RemoveEmptyEntries);
        if (url.Contains("://", StringComparison.Ordinal))
        {
            // The scheme and the host.
            segments = segments.Skip(2);
        }
        else if (url.StartsWith("//", StringComparison.Ordinal))
        {
            // The host.
            segments = segments.Skip(1);
        }

        return string.Concat(segments.Where(segment => segment != ".").Select(segment => $"/{segment}"));
    }

    private static CommandException Refuse(InputFile file, string cause) =>
        new(
            ExitCode.BadUsage,
            $"{file.Name}: This cannot be read as an OpenAPI document. {UserText.Shorten(cause, MaxCauseLength)}"
        );
}
