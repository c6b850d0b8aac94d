using System.Text;
using Ficus.Cli.Offline.Inputs;
using Ficus.Cli.Output;
using Ficus.Core.Text;
using Microsoft.OpenApi;
using Microsoft.OpenApi.Reader;

namespace Ficus.Cli.Offline.Discovering;

/// <summary>The operations of an OpenAPI 2 or 3 document, in JSON or YAML. References to other files and addresses are not followed.</summary>
internal static class OpenApiFile
{
    private const int MaxBytes = 32 << 20;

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
            // The reader has no exception of its own for what it cannot take.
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
                $"No operation is found under {UserText.Quote(empty)}. Bundle what it takes from other files or by '<<' into it, or remove it."
            );
        }

        return
        [
            .. from path in paths
            from operation in path.Value.Operations!
            let server = operation.Value.Servers?.FirstOrDefault()
                ?? path.Value.Servers?.FirstOrDefault()
                ?? result.Document.Servers?.FirstOrDefault()
            select new Operation(
                operation.Key.Method.ToUpperInvariant(),
                $"{PathOf(server ?? new())}/{path.Key.TrimStart('/')}",
                operation.Value.OperationId,
                operation.Value.Deprecated
            ),
        ];
    }

    private static string PathOf(OpenApiServer server)
    {
        var url = (server.Variables?.AsEnumerable() ?? []).Aggregate(server.Url ?? "", (text, variable) =>
            text.Replace($"{{{variable.Key}}}", variable.Value.Default, StringComparison.Ordinal)
        );
        var segments = url.Split('/', StringSplitOptions.RemoveEmptyEntries)
            .Skip(
                url.Contains("://", StringComparison.Ordinal) ? 2
                : url.StartsWith("//", StringComparison.Ordinal) ? 1
                : 0
            );
        return string.Concat(segments.Where(segment => segment != ".").Select(segment => $"/{segment}"));
    }

    private static CommandException Refuse(InputFile file, string cause) =>
        new(
            ExitCode.BadUsage,
            $"{file.Name}: This cannot be read as an OpenAPI document. {UserText.Shorten(cause, 300)}"
        );
}
