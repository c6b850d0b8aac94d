using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ficus.Core.Text;

/// <summary>The one JSON spelling of the admin API, the CLI and the store.</summary>
internal static class FicusJson
{
    public static readonly JsonSerializerOptions Compact = Configure(new(JsonSerializerDefaults.Web));

    public static readonly JsonSerializerOptions Indented = new(Compact)
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static JsonSerializerOptions Configure(JsonSerializerOptions options)
    {
        options.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower, allowIntegerValues: false));
        options.NumberHandling = JsonNumberHandling.Strict;
        return options;
    }

    public static string Write<T>(T value) => JsonSerializer.Serialize(value, Compact);

    public static T Read<T>(string json) =>
        JsonSerializer.Deserialize<T>(json, Compact)
        ?? throw new JsonException($"Expected a {typeof(T).Name}, found null.");

    public static string Name<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());
}
