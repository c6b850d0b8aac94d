using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ficus.InProcess;

/// <summary>How a seam reaches the gateway, and what it needs to know of the app.</summary>
public sealed class SeamOptions
{
    /// <summary>The gateway's admin address, by default from FICUS_URL. With none, every call goes to legacy.</summary>
    public Uri? Gateway { get; set; }

    /// <summary>A token with the role "app", by default from FICUS_TOKEN.</summary>
    public string? Token { get; set; } = Environment.GetEnvironmentVariable("FICUS_TOKEN");

    /// <summary>The caller's id, as the gateway's "identity" gives it. With none, each scope is a new user.</summary>
    public Func<IServiceProvider, string?>? User { get; set; }

    /// <summary>The caller's groups.</summary>
    public Func<IServiceProvider, IEnumerable<string>>? Groups { get; set; }

    /// <summary>
    /// A shadow runs in a scope of its own. This copies what it needs, such as the tenant, from the caller's services
    /// (the first) to its own.
    /// </summary>
    public Action<IServiceProvider, IServiceProvider>? PrepareScope { get; set; }

    /// <summary>
    /// Which exceptions are the caller's fault, as a status of 400 would be. By default,
    /// <see cref="ArgumentException"/>.
    /// </summary>
    public Func<Exception, bool> IsExpected { get; set; } = error => error is ArgumentException;

    /// <summary>
    /// Where the last flag is kept, for a start while the gateway is unreachable. By default "ficus" in the user's
    /// local application data; null keeps none.
    /// </summary>
    public string? FlagFolder { get; set; } = DefaultFlagFolder();

    /// <summary>How arguments and results are written for comparing. What JSON does not show is not compared.</summary>
    public JsonSerializerOptions Json { get; } =
        new(JsonSerializerDefaults.Web)
        {
            IncludeFields = true,
            ReferenceHandler = ReferenceHandler.IgnoreCycles,
            NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
            Converters = { new JsonStringEnumConverter() },
        };

    private static string? DefaultFlagFolder()
    {
        var data = Environment.GetFolderPath(
            Environment.SpecialFolder.LocalApplicationData,
            Environment.SpecialFolderOption.DoNotVerify
        );
        return string.IsNullOrEmpty(data) ? null : Path.Combine(data, "ficus");
    }
}
