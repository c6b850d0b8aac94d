using System.Text.Json;
using System.Text.Json.Serialization;
using Ficus.Core.Text;
using Ficus.Gateway.Admin;

namespace Ficus.Cli;

/// <summary>Reads the status by generated code. Reflecting on its many types would add a sixth to the command's time.</summary>
[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(StatusView))]
internal sealed partial class StatusJson : JsonSerializerContext
{
    private static readonly StatusJson Spelling = new(FicusJson.Configure(new(JsonSerializerDefaults.Web)));

    public static StatusView Read(string json) =>
        JsonSerializer.Deserialize(json, Spelling.StatusView)
        ?? throw new JsonException("Expected a status, found null.");
}
