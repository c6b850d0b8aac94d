using System.Text.Json;
using System.Text.Json.Serialization;
using Ficus.AdminApi.Views;
using Ficus.Core.Text;

namespace Ficus.Cli.Client;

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
