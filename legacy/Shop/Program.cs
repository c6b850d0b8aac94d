using Ficus.InProcess;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.EntityFrameworkCore;
using Sample;
using Shop.Data;
using Shop.Orders;
using Shop.Pricing;

var builder = WebApplication.CreateBuilder(args);
builder
    .Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Error)
    .AddFilter("Microsoft.EntityFrameworkCore", LogLevel.Warning);
builder.Services.AddDbContext<ShopContext>(options =>
{
    var connection = builder.Configuration["Database:Connection"] ?? "Data Source=shop.db";
    switch (builder.Configuration["Database:Provider"]?.ToLowerInvariant())
    {
        case null or "sqlite":
            options.UseSqlite(connection);
            break;
        case "sqlserver":
            options.UseSqlServer(connection);
            break;
        case var other:
            throw new InvalidOperationException($"Database:Provider is 'sqlite' or 'sqlserver', not '{other}'.");
    }
});
builder.Services.AddDataProtection().PersistKeysToFileSystem(new("shop-keys"));
builder.Services.AddScoped<Checkout>().AddSingleton(TimeProvider.System).AddControllers();
builder.Services.AddRazorPages();

// Until --Ficus:Url or FICUS_URL names a gateway, every call goes to LegacyPricing.
builder
    .Services.AddHttpContextAccessor()
    .AddScoped<IPricing, LegacyPricing>()
    .AddSeam<IPricing, CentPricing>("pricing", seam =>
    {
        seam.Gateway = builder.Configuration.GetValue<Uri>("Ficus:Url");
        seam.Token = builder.Configuration["Ficus:Token"] ?? seam.Token;
        seam.User = scope => scope.GetRequiredService<IHttpContextAccessor>().HttpContext?.Request.Headers["X-User-Id"];
        seam.FlagFolder = "shop-flags";
    });
using var traces = TraceFile.Start("shop", builder.Configuration["Traces"]);

var app = builder.Build();
await using (var scope = app.Services.CreateAsyncScope())
{
    await Seed.EnsureAsync(scope.ServiceProvider.GetRequiredService<ShopContext>());
}

app.MapControllers();
app.MapRazorPages();
await app.RunAsync();
