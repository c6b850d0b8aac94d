using Microsoft.EntityFrameworkCore;
using Shop.Data;

namespace Shop.Pricing;

/// <summary>The rewrite, in whole cents. "--Bugs true" makes it drop half a cent where legacy rounds up.</summary>
public sealed class CentPricing(ShopContext shop, TimeProvider time, IConfiguration settings) : IPricing
{
    public async Task<Quote?> QuoteAsync(int productId, int quantity)
    {
        if (
            await shop
                .OnSale.Where(product => product.Id == productId)
                .Select(product => new { product.ListPrice, product.DiscountPercent })
                .FirstOrDefaultAsync()
            is not { } terms
        )
        {
            return null;
        }

        var cents =
            (
                ((long)(terms.ListPrice * 100) * (100 - terms.DiscountPercent))
                + (settings.GetValue<bool>("Bugs") ? 0 : 50)
            ) / 100;
        return new(productId, quantity, cents / 100m, cents * quantity / 100m, time.GetUtcNow());
    }
}
