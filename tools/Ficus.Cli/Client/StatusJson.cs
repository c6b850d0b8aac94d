using System.Text.Json;
using System.Text.Json.Serialization;
using Ficus.AdminApi.Views;
using Ficus.Core.Text;

namespace Ficus.Cli.Client;

/// <summary>Reads the status with source-generated JSON. Reflection would make the command a sixth slower.</summary>
[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(StatusView))]
internal sealed partial class StatusJson : JsonSerializerContext
{
    private static readonly StatusJson Context = new(FicusJson.Configure(new(JsonSerializerDefaults.Web)));

    public static StatusView Read(string json) =>
        JsonSerializer.Deserialize(json, Context.StatusView)
        ?? throw new JsonException("Expected a status, found null.");
}
